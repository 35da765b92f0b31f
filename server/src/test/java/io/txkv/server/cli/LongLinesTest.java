package io.txkv.server.cli;

import static io.txkv.server.cli.Cli.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.server.cli.Cli.Run;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Lines that are far past the limits, read by a process with a heap of 256 MiB. */
class LongLinesTest extends OnSharedServer {
  private static final int MIB = 1 << 20;

  @TempDir Path folder;

  @Test
  void execRefusesEachAndGoesOn() throws Exception {
    Path file = folder.resolve("lines");
    try (Writer out = Files.newBufferedWriter(file)) {
      out.write(puts(1, "x".repeat(60 * MIB)));
      out.write(puts(1, "鍵" + "x".repeat(60 * MIB)));
      out.write(puts(8, "x".repeat(7 * MIB)));
      out.write(puts(1, "x".repeat(70 * MIB)));
      out.write(puts(4, "x".repeat(7 * MIB)));
    }
    List<String> replies = runInSmallHeap("exec", file).failedWith(1, "").lines();

    assertThat(replies).hasSize(5).last().asString().startsWith("{\"ok\":true");
    for (int line = 1; line <= 4; line++) {
      assertThat(replies.get(line - 1)).contains("TOO_LARGE", "lines:" + line + ": ");
    }
  }

  @Test
  void importNamesTheLine() throws Exception {
    String entry = json("{'map':'m','key':'k','value':'%s'}\n");
    Path file = folder.resolve("dump");
    Files.writeString(file, entry.formatted("v") + entry.formatted("鍵" + "x".repeat(60 * MIB)));

    runInSmallHeap("import", file)
        .failedWith(1, "TOO_LARGE: " + file + ":2: 'value' is longer than 8388608 bytes");
  }

  private static String puts(int count, String value) {
    String put = json("{'op':'put','map':'m','key':'k','value':'") + value + "\"}";
    return "{\"ops\":[" + String.join(",", Collections.nCopies(count, put)) + "]}\n";
  }

  private Run runInSmallHeap(String command, Path file) throws Exception {
    Path errors = folder.resolve("errors");
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx256m",
                "-XX:+UseSerialGC",
                "-XX:TieredStopAtLevel=1",
                "-cp",
                System.getProperty("java.class.path"),
                Main.class.getName(),
                command,
                "--server=" + server.address(),
                file.toString())
            .redirectError(errors.toFile())
            .start();
    byte[] out = process.getInputStream().readAllBytes();
    return new Run(process.waitFor(), out, Files.readString(errors));
  }
}
