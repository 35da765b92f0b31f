package io.txkv.bench.wire;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Child;
import io.txkv.bench.harness.Scope;
import java.io.IOException;
import java.net.ConnectException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** A Redis or Valkey server of the benchmark's own, on loopback. */
public final class RedisProcess implements Peer {
  private static final String VALKEY = "valkey-server";
  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(5);
  private static final long WAIT_LIMIT_SECONDS = 300;

  private final int port;
  private final int ioThreads;
  private final Path log;
  private final Child child;
  private final Resp admin;

  /**
   * Starts a server and waits until it has loaded its data. All is as Redis's defaults have it,
   * except that it takes no periodic snapshots.
   *
   * @param appendOnly whether it logs writes, or has only the snapshot that SAVE writes
   */
  public RedisProcess(Scope scope, Path directory, boolean appendOnly) throws IOException {
    this(scope, directory, appendOnly, "redis-server", 1);
  }

  private RedisProcess(
      Scope scope, Path directory, boolean appendOnly, String program, int ioThreads)
      throws IOException {
    this.ioThreads = ioThreads;
    port = scope.reservePort();
    log = directory.resolve("redis.log");
    List<String> command = new ArrayList<>(List.of(program, "--bind", "127.0.0.1"));
    command.addAll(List.of("--port", Integer.toString(port), "--dir", directory.toString()));
    command.addAll(List.of("--save", "", "--appendonly", appendOnly ? "yes" : "no"));
    command.addAll(List.of("--io-threads", Integer.toString(ioThreads)));
    child = start(scope, new ProcessBuilder(command).redirectOutput(log.toFile()));
    admin = scope.own(connect());
    awaitZero("loading");
  }

  /** Returns whether Valkey is on the {@code PATH}. */
  public static boolean hasValkey() {
    return Arrays.stream(System.getenv().getOrDefault("PATH", "").split(":", -1))
        .anyMatch(folder -> Files.isExecutable(Path.of(folder, VALKEY)));
  }

  /** Starts a Valkey that logs writes. Its main thread counts as one of the I/O threads. */
  public static RedisProcess valkey(Scope scope, Path directory, int ioThreads) throws IOException {
    return new RedisProcess(scope, directory, true, VALKEY, ioThreads);
  }

  /** Starts one of Redis's programs. */
  static Child start(Scope scope, ProcessBuilder builder) {
    try {
      return scope.own(new Child(builder.redirectErrorStream(true)));
    } catch (IOException e) {
      String program = builder.command().get(0);
      throw new BenchFailure("cannot run " + program + ": install the redis-server package", e);
    }
  }

  /** Returns the process. */
  public Child child() {
    return child;
  }

  /** Returns a connection for the calling thread. */
  public Resp connection() {
    return admin;
  }

  /** Returns the name and version, such as {@code Redis 7.0.15}. */
  public String name() throws IOException {
    // Valkey may be installed as redis-server, and reports the version of Redis that it forked.
    String name =
        admin.call("INFO", "server").contains("valkey_version:")
            ? "Valkey " + info("server", "valkey_version")
            : "Redis " + info("server", "redis_version");
    return ioThreads == 1 ? name : name + ", " + ioThreads + " I/O threads";
  }

  @Override
  public int port() {
    return port;
  }

  @Override
  public Dialect dialect(int slots, boolean sync) throws IOException {
    admin.call("CONFIG", "SET", "appendfsync", sync ? "always" : "everysec");
    return new RedisDialect(slots);
  }

  @Override
  public long size() throws IOException {
    return Long.parseLong(admin.call("DBSIZE"));
  }

  @Override
  public void settle() throws IOException {
    awaitZero("aof_rewrite_in_progress");
  }

  @Override
  public long cpuNanos() {
    return child.cpuNanos();
  }

  private Resp connect() throws IOException {
    for (long startNanos = System.nanoTime(); ; pause(startNanos)) {
      try {
        return new Resp(port);
      } catch (ConnectException notYet) {
        if (!child.process().isAlive()) {
          String last = Files.readAllLines(log).stream().reduce("", (earlier, line) -> line);
          throw new BenchFailure("Redis or Valkey did not start: " + last, notYet);
        }
      }
    }
  }

  private void awaitZero(String field) throws IOException {
    long startNanos = System.nanoTime();
    while (!info("persistence", field).equals("0")) {
      pause(startNanos);
    }
  }

  private static void pause(long startNanos) {
    if (System.nanoTime() - startNanos > TimeUnit.SECONDS.toNanos(WAIT_LIMIT_SECONDS)) {
      throw new BenchFailure("Redis was not ready within " + WAIT_LIMIT_SECONDS + " s");
    }
    LockSupport.parkNanos(POLL_NANOS);
  }

  private String info(String section, String field) throws IOException {
    return admin
        .call("INFO", section)
        .lines()
        .filter(line -> line.startsWith(field + ":"))
        .map(line -> line.substring(field.length() + 1))
        .findFirst()
        .orElseThrow(() -> new BenchFailure("Redis does not report " + field));
  }
}
