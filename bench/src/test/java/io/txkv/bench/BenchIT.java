package io.txkv.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.txkv.bench.suite.Part;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the benchmarks at tiny sizes. They check their own answers, and no speed is asserted. */
class BenchIT {
  private static final Path ROOT = Path.of(System.getProperty("txkv.root"));
  private static final String BRIEFLY = " --keys 2000 --rounds 1 --seconds 0.05 --warm-up 0 --json";

  @TempDir Path folder;
  @TempDir Path data;

  @Test
  void theSuiteRewritesEveryFigureOfThePageAndLeavesNoDataBehind() throws Exception {
    String blank =
        Files.readString(ROOT.resolve("docs/performance.md"))
            .replaceAll("(?s)(<!-- begin (?!etcd)\\w+ -->).*?(<!-- end )", "$1\nSTALE\n$2");
    Path page = Files.writeString(folder.resolve("performance.md"), blank);

    // etcd is installed only for the benchmarks.
    String parts =
        Stream.of(Part.values())
            .filter(part -> part != Part.ETCD)
            .map(Part::toString)
            .collect(Collectors.joining(" "));

    run("all --tiny " + parts, "--docs", folder.toString(), "--data", data.toString());

    assertThat(blank).contains("STALE");
    assertThat(Files.readString(page)).doesNotContain("STALE", "NaN", "Infinity");
    assertThat(folder.resolve("charts/peers.svg"))
        .content()
        .startsWith("<svg")
        .contains("RocksDB 10");
    assertThat(data).isEmptyDirectory();
  }

  @Test
  void theEngineBenchmarkSaysThatItsMediumIsEmulated() throws Exception {
    Map<String, String> json =
        fields(run("engine --structure hash --mix 2:1:1 --threads 2" + BRIEFLY));

    assertIsAComparison(json);
    assertThat(json).containsEntry("medium", "emulated dax");
  }

  @Test
  void theServerBenchmarkReportsPercentilesOfBothSidesAtAFixedRate() throws Exception {
    Map<String, String> json =
        fields(run("server --vs redis --connections 2 --pipeline 4 --sync --rate 200" + BRIEFLY));

    assertIsAComparison(json);
    assertThat(json.get("baseline")).endsWith("appendfsync always");
    assertThat(json)
        .containsKeys("p99_micros", "at_rate_p999_micros", "baseline_at_rate_p50_micros");
  }

  private static void assertIsAComparison(Map<String, String> json) {
    double ours = Double.parseDouble(json.get("tx_per_second"));
    double theirs = Double.parseDouble(json.get("baseline_tx_per_second"));
    assertThat(ours).isPositive();
    assertThat(Double.parseDouble(json.get("ratio")))
        .isCloseTo(ours / theirs, withinPercentage(1e-6));
  }

  private String run(String words, String... more) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(ROOT.resolve("bin/txkv-bench").toString()));
    command.addAll(List.of(words.split(" ")));
    command.addAll(List.of(more));
    Path out = folder.resolve("out");
    Path err = folder.resolve("err");
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectOutput(out.toFile()).redirectError(err.toFile());
    builder.environment().put("TXKV_JAVA_OPTS", "-XX:TieredStopAtLevel=1");
    Process process = builder.start();
    try {
      assertThat(process.waitFor(15, TimeUnit.MINUTES)).isTrue();
    } finally {
      process.destroy();
    }
    assertThat(process.exitValue()).as(Files.readString(err)).isZero();
    return Files.readString(out);
  }

  private static Map<String, String> fields(String text) throws IOException {
    Map<String, String> fields = new HashMap<>();
    try (JsonParser json = new JsonFactory().createParser(text)) {
      assertThat(json.nextToken()).isEqualTo(JsonToken.START_OBJECT);
      for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
        json.nextToken();
        fields.put(name, json.getText());
        json.skipChildren();
      }
      assertThat(json.nextToken()).isNull();
    }
    return fields;
  }
}
