package io.txkv.dist.releases;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** The {@code txkv} command of one build, each run in a JVM of its own. */
record Txkv(String classPath) {
  static final Txkv TODAY = new Txkv(System.getProperty("java.class.path"));

  ProcessBuilder command(Object... arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of("-XX:-UsePerfData", "-cp", classPath, "io.txkv.server.cli.Main"));
    Arrays.stream(arguments).map(Object::toString).forEach(command::add);
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().keySet().removeIf(name -> name.startsWith("TXKV_"));
    return builder;
  }

  /** Runs a command that must succeed, and returns its standard output. */
  byte[] run(Object... arguments) throws IOException, InterruptedException {
    Path errors = Files.createTempFile("txkv", ".log");
    Process process = command(arguments).redirectError(errors.toFile()).start();
    try {
      byte[] output = process.getInputStream().readAllBytes();
      int status = process.waitFor();
      assertThat(status).as(Files.readString(errors)).isZero();
      return output;
    } finally {
      process.destroyForcibly();
      Files.delete(errors);
    }
  }
}
