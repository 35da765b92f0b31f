package io.txkv.montage;

import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * The current epoch, and the counter that versions are drawn from.
 *
 * <p>The counter's low bit is the epoch's parity, and flipping it is what starts an epoch. One
 * fetch-and-add thus gives a committer both its version and its epoch, so every version of an epoch
 * is below every version of the next. That lets a single version mark a place in the history.
 *
 * <p>A transaction draws after it has installed its writes and before it validates its reads. So if
 * one must come after another in any serial order, it draws later.
 */
final class EpochClock {
  /** The counter sits alone in the middle of its array, as every committer writes it. */
  private static final int COUNTER = 16;

  private static final int TRACKED_EPOCHS = 4;

  private final AtomicLongArray padded = new AtomicLongArray(2 * COUNTER);
  private final AtomicLong newestWrittenEpoch;
  private final AtomicLongArray firstWriteNanos = new AtomicLongArray(TRACKED_EPOCHS);
  private volatile long epoch;

  EpochClock(long epoch, long newestWrittenEpoch, long firstVersion) {
    this.epoch = epoch;
    this.newestWrittenEpoch = new AtomicLong(newestWrittenEpoch);
    padded.set(COUNTER, firstVersion << 1 | (epoch & 1));
  }

  /** Returns the epoch. It lags the parity for a moment while the epoch changes. */
  long epoch() {
    return epoch;
  }

  /** Returns an epoch that no ticket drawn so far is beyond. */
  long exactEpoch() {
    while (true) {
      long before = epoch;
      long counter = padded.get(COUNTER);
      if (epoch == before) {
        return epochOf(counter, before);
      }
    }
  }

  /** Draws a ticket, which holds a new version and the epoch's parity. */
  long draw() {
    return padded.getAndAdd(COUNTER, 2);
  }

  static long versionOf(long ticket) {
    return ticket >>> 1;
  }

  /** Returns a ticket's epoch, given that {@link #epoch} was the same before and after the draw. */
  static long epochOf(long ticket, long epochAround) {
    return epochAround + ((ticket ^ epochAround) & 1);
  }

  long nextVersion() {
    return versionOf(padded.get(COUNTER));
  }

  /** Starts the next epoch. One thread at a time calls this. */
  void tick() {
    long next = epoch + 1;
    firstWriteNanos.set((int) (next % TRACKED_EPOCHS), 0);
    padded.getAndUpdate(COUNTER, counter -> counter ^ 1);
    epoch = next;
  }

  /** Notes that an attempt may be about to commit writes in {@code writeEpoch}. */
  void noteWrite(long writeEpoch) {
    if (newestWrittenEpoch.get() < writeEpoch) {
      firstWriteNanos.set((int) (writeEpoch % TRACKED_EPOCHS), System.nanoTime() | 1);
      newestWrittenEpoch.accumulateAndGet(writeEpoch, Math::max);
    }
  }

  /** Returns the newest epoch whose writes anyone can have seen. */
  long newestWrittenEpoch() {
    return newestWrittenEpoch.get();
  }

  /** Returns the age of the oldest write that is not durable yet, or 0. */
  long oldestUnsyncedNanos() {
    long current = epoch;
    for (long candidate = current - 1; candidate <= current; candidate++) {
      long sinceNanos = firstWriteNanos.get((int) (candidate % TRACKED_EPOCHS));
      if (sinceNanos != 0) {
        return Math.max(0, System.nanoTime() - sinceNanos);
      }
    }
    return 0;
  }
}
