package io.txkv.server.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** {@code txkv serve} in a JVM of its own with a 512 MiB heap, which ends if it runs out. */
public final class ServeProcess implements AutoCloseable {
  public final Process process;
  private final Path log;
  private String readyLine;

  /** Starts in {@code folder}, where the data directory is therefore by default. */
  public ServeProcess(Path folder, Map<String, String> environment, String... flags)
      throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-Xmx512m", "-XX:+ExitOnOutOfMemoryError", "-XX:+UseG1GC"));
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+PerfDisableSharedMem"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(List.of("io.txkv.server.cli.Main", "serve"));
    command.addAll(List.of(flags));
    log = Files.createTempFile(folder, "serve", ".log");
    ProcessBuilder builder = new ProcessBuilder(command).directory(folder.toFile());
    builder.environment().keySet().removeIf(name -> name.startsWith("TXKV_"));
    builder.environment().put("TXKV_PORT", "0");
    builder.environment().putAll(environment);
    process = builder.redirectError(log.toFile()).start();
  }

  public String readyLine() throws IOException {
    if (readyLine == null) {
      readyLine = process.inputReader(UTF_8).readLine();
    }
    assertThat(readyLine).as(this::log).startsWith("txkv ready");
    return readyLine;
  }

  public int port() throws IOException {
    Matcher port = Pattern.compile(":(\\d+),").matcher(readyLine());
    assertThat(port.find()).isTrue();
    return Integer.parseInt(port.group(1));
  }

  public int exitStatus() throws InterruptedException {
    assertThat(process.waitFor(90, TimeUnit.SECONDS)).as(this::log).isTrue();
    return process.exitValue();
  }

  public String log() {
    try {
      return Files.readString(log);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Kills the server. */
  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
