package io.txkv.bench.harness;

import java.io.Closeable;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** A process that a benchmark started, and what Linux counts of it. */
public final class Child implements Closeable {
  private static final long STOP_TIMEOUT_SECONDS = 30;

  private final Process process;

  /** Starts a process. */
  public Child(ProcessBuilder builder) throws IOException {
    process = builder.start();
  }

  /**
   * Describes a JVM with this one's class path and flags, which are the launcher's followed by
   * {@code TXKV_JAVA_OPTS}. It shares this one's standard error.
   */
  public static ProcessBuilder java(String mainClass, List<String> arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), mainClass));
    command.addAll(arguments);
    ProcessBuilder builder = new ProcessBuilder(command);
    // The user's server settings stay out, and the flags of the other two are already there.
    builder
        .environment()
        .keySet()
        .removeIf(name -> name.matches("TXKV_.*|JAVA_TOOL_OPTIONS|JDK_JAVA_OPTIONS"));
    return builder.redirectError(ProcessBuilder.Redirect.INHERIT);
  }

  /** Describes {@code txkv} as users start it, through its launcher. */
  public static ProcessBuilder txkv(List<String> arguments) {
    List<String> command = new ArrayList<>(arguments);
    command.add(0, Path.of(System.getProperty("txkv.home"), "bin", "txkv").toString());
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().keySet().removeIf(name -> name.matches("TXKV_(?!JAVA_OPTS$).*"));
    return builder.redirectError(ProcessBuilder.Redirect.INHERIT);
  }

  /** Returns the process. */
  public Process process() {
    return process;
  }

  /** Returns the processor time that the process has used, in steps of about 10 ms. */
  public long cpuNanos() {
    return process
        .info()
        .totalCpuDuration()
        .orElseThrow(() -> new BenchFailure("process " + process.pid() + " has exited"))
        .toNanos();
  }

  /** Returns how many bytes the process has caused to be sent to storage devices. */
  public long writtenBytes() throws IOException {
    return field(proc("io"), "write_bytes:");
  }

  /** Returns the resident memory that no file backs. */
  public long anonymousBytes() throws IOException {
    return field(proc("status"), "RssAnon:") << 10;
  }

  /** Returns the resident pages of mapped files, which the kernel can take back. */
  public long mappedBytes() throws IOException {
    return field(proc("status"), "RssFile:") << 10;
  }

  /** Sends SIGKILL, and waits until the process is gone. */
  public void kill() {
    process.destroyForcibly().onExit().join();
  }

  /** Sends SIGTERM, so that a profiler can write its file, and kills if that is not enough. */
  @Override
  public void close() {
    process.toHandle().destroy();
    try {
      process.waitFor(STOP_TIMEOUT_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    kill();
  }

  private Path proc(String name) {
    return Path.of("/proc", Long.toString(process.pid()), name);
  }

  private static long field(Path file, String label) throws IOException {
    for (String line : Files.readAllLines(file)) {
      if (line.startsWith(label)) {
        return Long.parseLong(line.replaceAll("\\D", ""));
      }
    }
    throw new IOException(file + " has no " + label);
  }
}
