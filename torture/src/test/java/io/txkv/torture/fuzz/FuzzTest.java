package io.txkv.torture.fuzz;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import io.txkv.torture.rig.Scale;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The fuzz targets without the fuzzer. */
class FuzzTest {
  private static final int MUTANTS = 200;

  record Finding(Target target, Path file) {}

  static List<Finding> findings() throws IOException {
    List<Finding> findings = new ArrayList<>();
    for (Target target : Target.values()) {
      target.findings().forEach(file -> findings.add(new Finding(target, file)));
    }
    return findings;
  }

  @ParameterizedTest
  @MethodSource("findings")
  void anInputThatOnceFailedIsHandled(Finding finding) throws IOException {
    byte[] input = Files.readAllBytes(finding.file());

    assertThatCode(() -> finding.target().accepts(input)).doesNotThrowAnyException();
  }

  @ParameterizedTest
  @EnumSource
  void seedsAreAcceptedAndTheirMutantsReachBothVerdicts(Target target) throws IOException {
    List<byte[]> seeds = target.seeds();
    for (byte[] seed : seeds) {
      assertThat(target.accepts(seed)).as("seed %d", seeds.indexOf(seed)).isTrue();
    }
    Random random = new Random(Scale.SEED);
    List<Boolean> verdicts = new ArrayList<>();
    for (int i = 0; i < MUTANTS; i++) {
      byte[] mutant = seeds.get(i % seeds.size()).clone();
      for (int flips = 1 + random.nextInt(1 + mutant.length / 200); flips > 0; flips--) {
        mutant[random.nextInt(mutant.length)] ^= (byte) (1 << random.nextInt(8));
      }
      assertThatCode(() -> verdicts.add(target.accepts(mutant)))
          .as(() -> HexFormat.of().formatHex(mutant))
          .doesNotThrowAnyException();
    }
    assertThat(verdicts).contains(true, false);
  }
}
