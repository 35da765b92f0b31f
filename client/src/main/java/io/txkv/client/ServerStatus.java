package io.txkv.client;

import io.txkv.proto.Status;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * A server's state at one moment. Counts run from the start of its current run.
 *
 * <p>It is a class and not a record so that it can gain facts without breaking its users.
 */
public final class ServerStatus {
  /**
   * The time that one kind of request took on the server.
   *
   * @param count how many were timed
   * @param p50 the median
   * @param p99 the 99th percentile
   * @param p999 the 99.9th percentile
   * @param max the longest
   */
  public record Latency(long count, Duration p50, Duration p99, Duration p999, Duration max) {
    private static Latency from(io.txkv.proto.Latency latency) {
      return new Latency(
          latency.getCount(),
          Duration.ofNanos(latency.getP50Nanos()),
          Duration.ofNanos(latency.getP99Nanos()),
          Duration.ofNanos(latency.getP999Nanos()),
          Duration.ofNanos(latency.getMaxNanos()));
    }
  }

  /**
   * A map or queue.
   *
   * @param name its name
   * @param type its type
   * @param size the keys of a map, or the items of a queue that can be dequeued
   * @param leased the items of a queue that are out on lease
   */
  public record Structure(String name, StructureType type, long size, long leased) {}

  private final Status status;

  private ServerStatus(Status status) {
    this.status = status;
  }

  static ServerStatus from(Answer answer) {
    return new ServerStatus(answer.reply().getStatus());
  }

  /** Returns the server's release. */
  public String serverVersion() {
    return status.getServerVersion();
  }

  /** Returns how long this run has lasted. */
  public Duration uptime() {
    return Duration.ofMillis(status.getUptimeMs());
  }

  /** Returns {@code dax}, {@code file} or {@code portable}. */
  public String medium() {
    return status.getMedium();
  }

  /** Returns whether the medium is dax by emulation, and so not safe against power loss. */
  public boolean emulated() {
    return status.getEmulated();
  }

  /** Returns the id of this run, as in a {@link Receipt}. */
  public long run() {
    return status.getRun();
  }

  /** Returns the epoch in which transactions now commit. */
  public long currentEpoch() {
    return status.getCurrentEpoch();
  }

  /** Returns the newest epoch that would survive a crash. */
  public long durableEpoch() {
    return status.getDurableEpoch();
  }

  /** Returns the epoch from which this run started. */
  public long recoveredEpoch() {
    return status.getRecoveredEpoch();
  }

  /** Returns the age of the oldest commit that is not yet durable, or zero. */
  public Duration oldestUnsyncedAge() {
    return Duration.ofMillis(status.getOldestUnsyncedAgeMs());
  }

  /**
   * Returns how far the store's time is ahead of the server's wall clock. It is zero unless that
   * clock has stepped back, which the store's time never does.
   */
  public Duration clockOffset() {
    return Duration.ofMillis(status.getClockOffsetMs());
  }

  /** Returns the size of the records that are still current. */
  public long liveBytes() {
    return status.getLiveBytes();
  }

  /** Returns the size of the segments in use. */
  public long usedBytes() {
    return status.getUsedBytes();
  }

  /** Returns the size of the store's files. */
  public long allocatedBytes() {
    return status.getAllocatedBytes();
  }

  /** Returns the size to which the store may grow. */
  public long maxBytes() {
    return status.getMaxBytes();
  }

  /** Returns how many segments the cleaner has reclaimed. */
  public long cleanerSegments() {
    return status.getCleanerSegments();
  }

  /** Returns how much the cleaner has copied. */
  public long cleanerCopiedBytes() {
    return status.getCleanerCopiedBytes();
  }

  /** Returns how much of the server's Java heap is in use. */
  public long heapUsedBytes() {
    return status.getHeapUsedBytes();
  }

  /** Returns the limit of the server's Java heap. */
  public long heapMaxBytes() {
    return status.getHeapMaxBytes();
  }

  /** Returns how many transactions have committed. */
  public long commits() {
    return status.getCommits();
  }

  /** Returns how many attempts have aborted, sorted by cause. */
  public Map<String, Long> aborts() {
    return Collections.unmodifiableMap(new TreeMap<>(status.getAbortsMap()));
  }

  /** Returns the time that batches took. */
  public Latency batchLatency() {
    return Latency.from(status.getBatchLatency());
  }

  /** Returns the time that syncs took. */
  public Latency syncLatency() {
    return Latency.from(status.getSyncLatency());
  }

  /** Returns how many connections are open. */
  public int connections() {
    return status.getConnections();
  }

  /** Returns the structures that this client may read. */
  public List<Structure> structures() {
    return status.getStructuresList().stream()
        .map(
            each ->
                new Structure(
                    each.getName(),
                    StructureType.from(each.getType()),
                    each.getSize(),
                    each.getLeased()))
        .toList();
  }

  /** Returns by name how many delayed items each queue holds, for the queues that hold any. */
  public Map<String, Long> delayedItems() {
    return status.getStructuresList().stream()
        .filter(each -> each.getDelayed() > 0)
        .collect(Collectors.toUnmodifiableMap(each -> each.getName(), each -> each.getDelayed()));
  }

  /** Returns every fact, for people. The form may change. */
  @Override
  public String toString() {
    return status.toString();
  }
}
