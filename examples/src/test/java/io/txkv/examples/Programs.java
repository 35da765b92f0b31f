package io.txkv.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;

/** Runs programs and collects the lines they print. */
final class Programs {
  static final Path ROOT = Path.of(System.getProperty("txkv.root", ".."));

  private Programs() {}

  static List<String> outputOf(Runnable program) {
    PrintStream original = System.out;
    var captured = new ByteArrayOutputStream();
    System.setOut(new PrintStream(captured, true, UTF_8));
    try {
      program.run();
    } finally {
      System.setOut(original);
    }
    return captured.toString(UTF_8).lines().toList();
  }

  static List<String> outputOf(ProcessBuilder program) throws IOException, InterruptedException {
    Process process = program.redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isZero();
    return output.lines().toList();
  }
}
