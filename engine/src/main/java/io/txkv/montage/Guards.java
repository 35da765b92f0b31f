package io.txkv.montage;

import io.txkv.medley.Reclaimer;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

/** Keeps the pools mapped while threads read them. Unmapping under one would crash the process. */
final class Guards {
  private static final long CLOSE_PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(30);

  private final Reclaimer reclaimer;
  private volatile boolean closed;

  Guards(Reclaimer reclaimer) {
    this.reclaimer = reclaimer;
  }

  /** Opens a guard, or throws if the store is closed. */
  Reclaimer.Guard open() {
    Reclaimer.Guard guard = reclaimer.guard();
    if (closed) {
      guard.close();
      throw StorageException.closed();
    }
    return guard;
  }

  boolean areRefused() {
    return closed;
  }

  void refuseNew() {
    closed = true;
  }

  /** Waits a bounded time for the guards that are open now, and returns whether all have closed. */
  boolean awaitOpenOnes() {
    AtomicBoolean allClosed = new AtomicBoolean();
    reclaimer.retire(() -> allClosed.set(true));
    long deadlineNanos = System.nanoTime() + CLOSE_PATIENCE_NANOS;
    while (!allClosed.get() && deadlineNanos - System.nanoTime() > 0) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
      reclaimer.reclaim();
    }
    return allClosed.get();
  }
}
