package io.txkv.torture.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.torture.rig.Command;
import io.txkv.torture.rig.Scale;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Runs Jazzer on all targets at once. Each corpus stays in target/fuzz for the next run. */
class FuzzTorture {
  private static final int SECONDS = Scale.of(10, 600);
  private static final int START_UP_SECONDS = 600;
  private static final Pattern DONE = Pattern.compile("Done (\\d+) runs in (\\d+) second");
  private static final Map<Target, Process> FUZZERS = new EnumMap<>(Target.class);

  @BeforeAll
  static void startFuzzers() throws IOException {
    for (Target target : Target.values()) {
      FUZZERS.put(target, start(target));
    }
  }

  @AfterAll
  static void endFuzzers() {
    FUZZERS.values().forEach(Process::destroyForcibly);
  }

  @ParameterizedTest
  @EnumSource
  void jazzerFindsNothing(Target target) throws Exception {
    Process fuzzer = FUZZERS.get(target);
    boolean ended = fuzzer.waitFor(SECONDS + START_UP_SECONDS, TimeUnit.SECONDS);

    Path logFile = directoryOf(target).resolve("log");
    String log = Files.readString(logFile, StandardCharsets.ISO_8859_1);
    Matcher done = DONE.matcher(log);
    assertThat(ended).as("the fuzzer of %s has ended", logFile).isTrue();
    assertThat(fuzzer.exitValue() == 0 && done.find())
        .as("%s shows no finding; keep the input of one in %s", logFile, target.findingsDirectory())
        .isTrue();
    Scale.report("seconds of fuzzing: " + target.label(), Long.parseLong(done.group(2)));
    Scale.report("inputs fuzzed: " + target.label(), Long.parseLong(done.group(1)));
  }

  private static Process start(Target target) throws IOException {
    Path corpus = Files.createDirectories(directoryOf(target).resolve("corpus"));
    List<byte[]> inputs = new ArrayList<>(target.seeds());
    for (Path finding : target.findings()) {
      inputs.add(Files.readAllBytes(finding));
    }
    for (int i = 0; i < inputs.size(); i++) {
      Files.write(corpus.resolve("seed-" + i), inputs.get(i));
    }
    return new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xmx512m",
            "-XX:+UseSerialGC",
            "-XX:-OmitStackTraceInFastThrow",
            "-D" + Target.PROPERTY + "=" + target,
            "-cp",
            System.getProperty("java.class.path"),
            "com.code_intelligence.jazzer.Jazzer",
            "--target_class=" + Target.class.getName(),
            "--instrumentation_includes=io.txkv.**",
            "--instrumentation_excludes=io.txkv.torture.**:io.txkv.pmem.**:io.txkv.proto.**",
            "--custom_hook_includes=io.txkv.server.**",
            "-max_total_time=" + SECONDS,
            "-timeout=60",
            corpus.toString())
        .directory(directoryOf(target).toFile())
        .redirectErrorStream(true)
        .redirectOutput(directoryOf(target).resolve("log").toFile())
        .start();
  }

  private static Path directoryOf(Target target) {
    return Command.ROOT.resolve("torture/target/fuzz").resolve(target.label());
  }
}
