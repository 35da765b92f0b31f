package io.txkv.server.metrics;

import io.txkv.proto.FailureCode;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;

/** What the connections have done. Each event loop records times on its own, for readers to add. */
public final class Traffic {
  /** The release that is running. */
  public static final String SERVER_VERSION =
      Objects.requireNonNullElse(
          Traffic.class.getPackage().getImplementationVersion(), "unpackaged");

  // How many are open now: connections, requests that wait for an item, and watches and backups.
  public final AtomicInteger connections = new AtomicInteger();
  public final AtomicInteger waiters = new AtomicInteger();
  public final AtomicInteger streams = new AtomicInteger();

  /** How many connections have been closed for the sake of their memory. */
  public final AtomicLong evictions = new AtomicLong();

  private final long startNanos = System.nanoTime();
  private final Map<FailureCode, Long> failures = new ConcurrentHashMap<>();
  private final Map<String, LongAdder> redisCommands = new ConcurrentHashMap<>();
  private final Map<String, LongAdder> redisErrors = new ConcurrentHashMap<>();
  private final List<Latencies> batches = new CopyOnWriteArrayList<>();
  private final List<Latencies> syncs = new CopyOnWriteArrayList<>();

  /** Returns where one thread records the time from reading an unsynced batch to its reply. */
  public Latencies newBatchTimer() {
    Latencies timer = new Latencies();
    batches.add(timer);
    return timer;
  }

  /** Returns where one thread records the time from reading a sync to its reply. */
  public Latencies newSyncTimer() {
    Latencies timer = new Latencies();
    syncs.add(timer);
    return timer;
  }

  /** Counts a reply that is a failure. */
  public void failed(FailureCode code) {
    failures.merge(code, 1L, Long::sum);
  }

  /** Counts a Redis command, by a name from the table of commands. */
  public void redisAnswered(String command, boolean failed) {
    count(redisCommands, command);
    if (failed) {
      count(redisErrors, command);
    }
  }

  private static void count(Map<String, LongAdder> counts, String name) {
    LongAdder count = counts.get(name); // Unlike computeIfAbsent, this never locks.
    (count != null ? count : counts.computeIfAbsent(name, absent -> new LongAdder())).increment();
  }

  Map<String, LongAdder> redisCommands() {
    return redisCommands;
  }

  Map<String, LongAdder> redisErrors() {
    return redisErrors;
  }

  long uptimeMillis() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos);
  }

  long failures(FailureCode code) {
    return failures.getOrDefault(code, 0L);
  }

  Latencies batchLatencies() {
    return batches.stream().collect(Latencies::new, Latencies::addAll, Latencies::addAll);
  }

  Latencies syncLatencies() {
    return syncs.stream().collect(Latencies::new, Latencies::addAll, Latencies::addAll);
  }
}
