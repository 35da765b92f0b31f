package io.txkv.montage;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Decides when to advance, and serves those who wait for it. The epoch moves at each tick of its
 * length, and without a pause while a sync waits, so all waiting syncs share each barrier.
 */
final class Durability {
  private static final CompletableFuture<Void> DONE = CompletableFuture.completedFuture(null);

  /** The cleaner's retirements wait for the current epoch to be closed. */
  private static final int ADVANCES_TO_DELIST = 2;

  private final Advancer advancer;
  private final EpochClock clock;
  private final Health health;
  private final long epochNanos;
  private final Background thread;
  private final ConcurrentSkipListMap<Long, CompletableFuture<Void>> waiting =
      new ConcurrentSkipListMap<>();
  private final AtomicInteger hurriedAdvances = new AtomicInteger();
  private volatile Runnable listener = () -> {};
  private long nextTickNanos;

  Durability(Advancer advancer, EpochClock clock, Health health, long epochNanos) {
    this.advancer = advancer;
    this.clock = clock;
    this.health = health;
    this.epochNanos = epochNanos;
    this.nextTickNanos = System.nanoTime() + epochNanos;
    this.thread = new Background("txkv-advancer", this::work, health::fail);
    health.onFailure(unused -> notifyWaiters(true));
  }

  void start() {
    thread.start();
  }

  void stop() {
    thread.stop();
  }

  void setListener(Runnable onProgress) {
    listener = onProgress;
  }

  /** Returns a future that all who wait for that epoch share. */
  CompletableFuture<Void> whenDurable(long epoch) {
    StorageException failure = health.failure();
    if (failure != null) {
      return CompletableFuture.failedFuture(failure);
    }
    long wanted = Math.min(epoch, clock.newestWrittenEpoch());
    if (advancer.publishedEpoch() >= wanted) {
      return DONE;
    }
    CompletableFuture<Void> future = waiting.get(wanted);
    if (future == null) {
      future = waiting.computeIfAbsent(wanted, unused -> new CompletableFuture<>());
      notifyWaiters(false); // The advance, or the failure, may have come in between.
      thread.wake();
    }
    return future;
  }

  /** Asks for enough advances, at once, to free the segments that have been retired. */
  void hurry() {
    hurriedAdvances.set(ADVANCES_TO_DELIST);
    thread.wake();
  }

  /** Advances once, on the caller's thread. */
  void advance(boolean everyPool) {
    long before = advancer.publishedEpoch();
    synchronized (advancer) {
      health.check();
      try {
        advancer.advance(everyPool);
      } catch (IOException | RuntimeException | Error e) {
        // A round that stopped halfway has used up its notes and its spare slots.
        throw health.fail(e);
      }
    }
    notifyWaiters(advancer.publishedEpoch() != before);
  }

  /** Advances until nobody waits. It stands in for the thread when that has not been started. */
  void catchUp() {
    while (isUrgent()) {
      advance(false);
    }
  }

  private boolean isUrgent() {
    return hurriedAdvances.getAndUpdate(left -> Math.max(0, left - 1)) > 0 || !waiting.isEmpty();
  }

  private long work() {
    if (isUrgent() || nextTickNanos - System.nanoTime() <= 0) {
      nextTickNanos = System.nanoTime() + epochNanos;
      advance(false);
      return 0;
    }
    return nextTickNanos - System.nanoTime();
  }

  private void notifyWaiters(boolean progressed) {
    StorageException failure = health.failure();
    for (Map.Entry<Long, CompletableFuture<Void>> first = waiting.firstEntry();
        first != null && (failure != null || first.getKey() <= advancer.publishedEpoch());
        first = waiting.firstEntry()) {
      waiting.remove(first.getKey(), first.getValue());
      if (failure != null) {
        first.getValue().completeExceptionally(failure);
      } else {
        first.getValue().complete(null);
      }
    }
    if (progressed) {
      listener.run();
    }
  }
}
