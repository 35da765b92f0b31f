package io.txkv.server.metrics;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * A histogram of times with one writer and any readers. Recording takes no atomic instruction. Each
 * power of two is cut into eight buckets, so a percentile is at most an eighth too high.
 */
public final class Latencies {
  private static final int SUB_BITS = 3;
  private static final int SUB_BUCKETS = 1 << SUB_BITS;
  private static final int BUCKETS = (Long.SIZE - SUB_BITS) * SUB_BUCKETS;
  private static final int SUM = BUCKETS;
  private static final int MAX = BUCKETS + 1;

  private final AtomicLongArray cells = new AtomicLongArray(BUCKETS + 2);

  /** Records a time, on the one thread that may. */
  public void record(long nanos) {
    long value = Math.max(0, nanos);
    add(bucketOf(value), 1);
    add(SUM, value);
    if (value > cells.getPlain(MAX)) {
      cells.setOpaque(MAX, value);
    }
  }

  /** Adds in what another histogram holds now. */
  void addAll(Latencies other) {
    for (int cell = 0; cell <= SUM; cell++) {
      add(cell, other.cells.getOpaque(cell));
    }
    cells.setOpaque(MAX, Math.max(maxNanos(), other.maxNanos()));
  }

  long count() {
    return countInFirst(BUCKETS);
  }

  /** Returns how many times were below a power of two. */
  long countBelow(long nanos) {
    return countInFirst(bucketOf(nanos));
  }

  long sumNanos() {
    return cells.getOpaque(SUM);
  }

  long maxNanos() {
    return cells.getOpaque(MAX);
  }

  /** Returns a time that so large a share of all did not pass, or 0 if there are none. */
  long quantileNanos(double share) {
    long missing = (long) Math.ceil(share * count());
    for (int bucket = 0; bucket < BUCKETS - 1; bucket++) {
      missing -= cells.getOpaque(bucket);
      if (missing <= 0) {
        return Math.min(lowestOf(bucket + 1) - 1, maxNanos());
      }
    }
    return maxNanos();
  }

  private long countInFirst(int buckets) {
    long count = 0;
    for (int bucket = 0; bucket < buckets; bucket++) {
      count += cells.getOpaque(bucket);
    }
    return count;
  }

  private void add(int cell, long amount) {
    cells.setOpaque(cell, cells.getPlain(cell) + amount);
  }

  private static int bucketOf(long nanos) {
    int shift = Math.max(0, Long.SIZE - 1 - SUB_BITS - Long.numberOfLeadingZeros(nanos));
    return shift * SUB_BUCKETS + (int) (nanos >>> shift);
  }

  private static long lowestOf(int bucket) {
    int shift = Math.max(0, bucket / SUB_BUCKETS - 1);
    return (long) (bucket - shift * SUB_BUCKETS) << shift;
  }
}
