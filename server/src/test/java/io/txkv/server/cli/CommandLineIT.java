package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What only a real process shows: locales, limits of memory, pipes and signals. */
class CommandLineIT extends OnSharedServer {
  @Test
  void argumentsAndFileNamesOutsideAsciiWorkInTheCLocale(@TempDir Path directory) throws Exception {
    String script =
        """
        export LC_ALL=C
        printf '大' > 'größe'
        txkv put 'größe' 'ключ' --file 'größe'
        txkv get m $'\\xff' || echo "status $?"
        rm 'größe'
        """;
    assertThat(bash(directory, script)).contains("not text in this locale", "status 2");
    assertThat(cli.ok("get", "größe", "ключ").out()).isEqualTo("大");
  }

  @Test
  void dataLargerThanTheHeapStreamsThroughImportExportAndExec(@TempDir Path directory)
      throws Exception {
    try (Writer dump = Files.newBufferedWriter(directory.resolve("dump"));
        Writer reads = Files.newBufferedWriter(directory.resolve("reads"))) {
      for (int i = 0; i < 400; i++) {
        String entry = "'map':'m','key':'" + i + "'";
        dump.write(Cli.json("{" + entry + ",'value':'" + "v".repeat(250_000) + "'}\n"));
        reads.write(Cli.json("{'ops':[{'op':'get'," + entry + "}]}\n"));
      }
    }
    String script =
        """
        export TXKV_JAVA_OPTS=-Xmx64m
        cat dump | txkv import -
        txkv export | grep -c '"map"'
        txkv exec <(cat reads) | grep -c '"ok":true'
        txkv scan m | head -c 1 > first || true
        """;
    assertThat(bash(directory, script).lines())
        .containsExactly(
            "txkv: imported 0 structures, 400 entries, 0 queue items",
            "txkv: exported 1 structure, 400 entries, 0 queue items",
            "400",
            "400");
  }

  @Test
  void theDemoSurvivesItsKillAndCleansUp(@TempDir Path directory) throws Exception {
    Path temporary = Files.createDirectory(directory.resolve("tmp"));
    assertThat(bash(directory, "TXKV_JAVA_OPTS=-Djava.io.tmpdir=$PWD/tmp txkv demo"))
        .contains("SIGKILL", "Last epoch seen", "Epoch recovered")
        .contains(
            "ok     every synced transfer is there", "ok     the total is unchanged: 100,000");
    assertThat(temporary).isEmptyDirectory();
  }

  private String bash(Path directory, String script) throws IOException, InterruptedException {
    Path file = Files.writeString(directory.resolve("script"), script);
    ProcessBuilder builder =
        new ProcessBuilder("bash", "-e", "-o", "pipefail", file.toString())
            .directory(directory.toFile())
            .redirectErrorStream(true);
    builder.environment().putAll(cli.environment());
    builder
        .environment()
        .put("PATH", System.getProperty("txkv.root") + "/bin:" + System.getenv("PATH"));
    Process bash = builder.start();
    String output = new String(bash.getInputStream().readAllBytes(), UTF_8);
    assertThat(bash.waitFor()).as(output).isZero();
    return output;
  }
}
