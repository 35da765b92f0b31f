package io.txkv.bench.footprint;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.wire.TxkvProcess;
import io.txkv.client.ServerStatus;
import java.io.IOException;
import java.nio.file.Path;
import java.util.DoubleSummaryStatistics;
import java.util.List;

/** A server's store of many {@link Records}, through loading, overwriting and restarts. */
public final class LargeStore {
  /** The default of 10 GiB at 50 million keys, which then fill 65% of it. */
  private static final long MAX_SIZE_BYTES_PER_KEY = 215;

  /** The store has room for about half as many overwrites as it has keys, or for 2 million. */
  private static final long MOST_PUTS_TO_FILL = 4_000_000;

  /**
   * Steady overwrites of random keys.
   *
   * @param cleanedSegments what the cleaner freed meanwhile
   * @param copiedBytesPerPut what it copied for that
   */
  public record Overwrites(
      double perSecond,
      double serverCores,
      double clientCores,
      long cleanedSegments,
      double copiedBytesPerPut,
      long collections,
      double longestCollectionMillis,
      double slowestRequestMillis) {}

  private final Scope scope;
  private final int keys;
  private final Path folder;
  private final Path disk;
  private TxkvProcess server;
  private GcLog gcLog;
  private final double longestLoadCollectionMillis;

  /** Starts a server that lasts as long as the scope, and loads it. */
  public LargeStore(Scope scope, Path disk, int keys) throws IOException {
    this.scope = scope;
    this.keys = keys;
    this.disk = disk;
    folder = scope.directoryIn(disk);
    server = start(scope);
    gcLog = new GcLog(folder);
    long startNanos = System.nanoTime();
    try (Scope clients = new Scope()) {
      new Writers(clients, server.port()).load(keys);
    }
    System.err.printf("loaded %,d keys in %.0f s%n", keys, (System.nanoTime() - startNanos) / 1e9);
    longestLoadCollectionMillis = longest(gcLog.takePauses());
  }

  /** Returns the longest pause for garbage collection while the keys were loaded. */
  public double longestLoadCollectionMillis() {
    return longestLoadCollectionMillis;
  }

  /**
   * Overwrites for the warm-up and, if {@code untilCleaning}, on until the store has run out of
   * room and its cleaner is at work. Then it measures.
   */
  public Overwrites overwrite(double warmUpSeconds, boolean untilCleaning, double seconds)
      throws IOException {
    if (!server.child().process().isAlive()) {
      server = start(scope);
      gcLog = new GcLog(folder);
    }
    try (Scope clients = new Scope()) {
      Writers writers = new Writers(clients, server.port());
      long puts = writers.overwrite(keys, warmUpSeconds).puts();
      while (untilCleaning && server.client().status().cleanerSegments() == 0) {
        if (puts > keys + MOST_PUTS_TO_FILL) {
          throw new BenchFailure("the cleaner had not started after " + puts + " overwrites");
        }
        puts += writers.overwrite(keys, 1).puts();
      }
      System.err.printf("measuring after %,d overwrites%n", puts);
      return measure(writers, seconds);
    }
  }

  /** Kills the server, and returns its restarts and then those of a Redis with the same records. */
  public List<Rounds<Restart>> restartBesideRedis(int rounds) throws IOException {
    server.child().kill();
    return Restart.besideRedis(disk, keys, rounds, this::start);
  }

  /** Kills the server, and returns its restarts. */
  public Rounds<Restart> restart(int rounds) throws IOException {
    server.child().kill();
    return Restart.alone(keys, rounds, this::start);
  }

  private Overwrites measure(Writers writers, double seconds) throws IOException {
    ServerStatus before = server.client().status();
    gcLog.takePauses();
    long serverCpuNanos = server.cpuNanos();
    long ownCpuNanos = ownCpuNanos();
    Writers.Spell spell = writers.overwrite(keys, seconds);
    double serverCores = (server.cpuNanos() - serverCpuNanos) / 1e9 / spell.seconds();
    double clientCores = (ownCpuNanos() - ownCpuNanos) / 1e9 / spell.seconds();
    DoubleSummaryStatistics pauses = gcLog.takePauses();
    ServerStatus after = server.client().status();
    BenchFailure.expect("the number of keys", keys, server.size());
    return new Overwrites(
        spell.puts() / spell.seconds(),
        serverCores,
        clientCores,
        after.cleanerSegments() - before.cleanerSegments(),
        (after.cleanerCopiedBytes() - before.cleanerCopiedBytes()) / (double) spell.puts(),
        pauses.getCount(),
        longest(pauses),
        spell.slowestRequestMillis());
  }

  private TxkvProcess start(Scope owner) throws IOException {
    long maxSizeBytes = Math.max(Place.SMALLEST_SIZE_BYTES, keys * MAX_SIZE_BYTES_PER_KEY);
    ProcessBuilder serve =
        TxkvProcess.command(folder.resolve("data"), "--max-size=" + maxSizeBytes)
            .directory(folder.toFile());
    serve.environment().merge("TXKV_JAVA_OPTS", GcLog.JAVA_OPTION, (user, log) -> user + " " + log);
    return new TxkvProcess(owner, serve);
  }

  private static double longest(DoubleSummaryStatistics pauses) {
    return Math.max(0, pauses.getMax());
  }

  private static long ownCpuNanos() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos();
  }
}
