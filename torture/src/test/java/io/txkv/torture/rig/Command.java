package io.txkv.torture.rig;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A program that has run to its end, with its standard output and error together. */
public record Command(List<String> words, int exitStatus, String output) {
  /** The checkout under test. */
  public static final Path ROOT = Path.of(System.getProperty("txkv.root", "..")).toAbsolutePath();

  private static final int LIMIT_MINUTES = 5;

  /** Runs a program. */
  public static Command run(String... words) throws IOException, InterruptedException {
    return run(new ProcessBuilder(words));
  }

  /** Runs a program as {@code builder} describes it. */
  public static Command run(ProcessBuilder builder) throws IOException, InterruptedException {
    Path output = Files.createTempFile("txkv-command", ".log");
    Process process = builder.redirectErrorStream(true).redirectOutput(output.toFile()).start();
    try {
      process.getOutputStream().close();
      if (!process.waitFor(LIMIT_MINUTES, TimeUnit.MINUTES)) {
        throw new AssertionError(builder.command() + " did not end:\n" + textOf(output));
      }
      return new Command(builder.command(), process.exitValue(), textOf(output));
    } finally {
      process.destroyForcibly();
      Files.delete(output);
    }
  }

  /** Runs {@code bin/txkv}. */
  public static Command txkv(String... arguments) throws IOException, InterruptedException {
    return run(launcher(List.of(arguments)));
  }

  /** Describes a call of {@code bin/txkv} that no setting of the person who runs it can reach. */
  public static ProcessBuilder launcher(List<String> arguments) {
    List<String> words = new ArrayList<>(List.of(ROOT.resolve("bin/txkv").toString()));
    words.addAll(arguments);
    ProcessBuilder builder = new ProcessBuilder(words);
    builder.environment().keySet().removeIf(name -> name.matches("(TXKV|PMEM)_.*"));
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    return builder;
  }

  static String textOf(Path file) throws IOException {
    return new String(Files.readAllBytes(file), UTF_8);
  }

  /** Returns the output, and fails the test unless the program succeeded. */
  public String orFail() {
    if (exitStatus != 0) {
      throw new AssertionError(String.join(" ", words) + " exited " + exitStatus + ":\n" + output);
    }
    return output;
  }
}
