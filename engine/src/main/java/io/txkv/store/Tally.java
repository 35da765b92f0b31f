package io.txkv.store;

import io.txkv.montage.Payload;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * How many entries a structure has, and what they take in the log and on the heap. It follows each
 * commit at once, so a drop gives all that back without a walk, and alike on every replica.
 */
final class Tally {
  private final boolean isQueue;
  private final LongAdder entries = new LongAdder();
  private final LongAdder leased = new LongAdder();
  private final LongAdder delayed = new LongAdder();
  private final LongAdder recordBytes = new LongAdder();
  private final LongAdder indexBytes = new LongAdder();
  private volatile boolean dropped;

  Tally(boolean isQueue) {
    this.isQueue = isQueue;
  }

  /** Returns the keys of a map, or the items of a queue that are neither leased nor delayed. */
  long entries() {
    return Math.max(0, entries.sum());
  }

  long leased() {
    return Math.max(0, leased.sum());
  }

  long delayed() {
    return Math.max(0, delayed.sum());
  }

  /** Returns whether the drop of the structure has committed. */
  boolean isDropped() {
    return dropped;
  }

  /** Gives back all that the structure took, once its drop has committed. */
  void drop(Engine engine) {
    dropped = true;
    engine.montage.releaseLiveBytes(recordBytes.sumThenReset());
    engine.budget.add(-indexBytes.sumThenReset());
  }

  /** What one attempt, or recovery, adds to a tally. */
  static final class Change {
    final Tally tally;

    /** The attempt's change before this one. */
    final @Nullable Change earlier;

    long recordBytes;
    long indexBytes;
    private int entries;
    private int leased;
    private int delayed;

    Change(Tally tally, @Nullable Change earlier) {
      this.tally = tally;
      this.earlier = earlier;
    }

    /** Counts a payload in, for a sign of 1, or out, for -1. Returns the change in index bytes. */
    long count(Structure in, Payload payload, int sign) {
      recordBytes += (long) sign * payload.recordBytes();
      return count(in, sign, payload.keyBytes());
    }

    /** Counts entries whose keys are all that long, and returns the change in index bytes. */
    long count(Structure in, int count, int keyBytes) {
      if (!tally.isQueue || keyBytes == QueueKeys.WAITING_BYTES) {
        entries += count;
      } else if (keyBytes == QueueKeys.LEASED_BYTES) {
        leased += count;
      } else {
        delayed += count;
      }
      long bytes = in.indexBytes(count, (long) count * keyBytes);
      indexBytes += bytes;
      return bytes;
    }

    void apply() {
      add(tally.entries, entries);
      add(tally.leased, leased);
      add(tally.delayed, delayed);
      add(tally.recordBytes, recordBytes);
      add(tally.indexBytes, indexBytes);
    }

    private static void add(LongAdder sum, long change) {
      if (change != 0) {
        sum.add(change);
      }
    }
  }
}
