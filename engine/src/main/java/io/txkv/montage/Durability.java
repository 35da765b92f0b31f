package io.txkv.montage;

import java.io.IOException;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;

/**
 * Decides when to advance, and serves those who wait for it. The epoch moves at each tick of its
 * length, and without a pause while a sync waits, so all waiting syncs share each barrier. Each
 * tick also flushes the selector.
 */
final class Durability {
  private static final CompletableFuture<Void> DONE = CompletableFuture.completedFuture(null);

  /** The cleaner's retirements wait for the current epoch to be closed. */
  private static final int ADVANCES_TO_DELIST = 2;

  private final Advancer advancer;
  private final EpochClock clock;
  private final Health health;
  private final long epochNanos;
  private final BooleanSupplier frontierIsStale;
  private final Background thread;
  private final ConcurrentSkipListMap<Long, CompletableFuture<Void>> waiting =
      new ConcurrentSkipListMap<>();
  private final AtomicInteger hurriedAdvances = new AtomicInteger();
  private volatile Runnable listener = () -> {};

  /** A hint for callers of {@link #sync}. The advancer's monitor is the lock. */
  private volatile boolean roundIsUnderWay;

  private long nextTickNanos;

  /** Each tick publishes, even if nothing was written, while {@code frontierIsStale} says so. */
  Durability(
      Advancer advancer,
      EpochClock clock,
      Health health,
      long epochNanos,
      BooleanSupplier frontierIsStale) {
    this.frontierIsStale = frontierIsStale;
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

  /**
   * Like {@link #whenDurable} for all that has committed, but a caller that finds no round under
   * way runs it itself, which saves two hand-offs between threads.
   */
  CompletableFuture<Void> sync() {
    long wanted = clock.newestWrittenEpoch();
    while (!roundIsUnderWay && advancer.publishedEpoch() < wanted) {
      runRound(
          () -> {
            if (advancer.publishedEpoch() < wanted) { // Or the store may have closed meanwhile.
              advancer.advance(false);
            }
          });
    }
    return whenDurable(wanted);
  }

  /** Advances once, on the caller's thread. */
  void advance(boolean everyPool) {
    runRound(() -> advancer.advance(everyPool));
  }

  /**
   * Makes the current epoch durable, and returns its newest version.
   *
   * @param atCut told that epoch before it ends
   */
  long cut(LongConsumer atCut) {
    synchronized (advancer) {
      atCut.accept(clock.epoch());
      advance(false);
      advance(false);
      return advancer.durableVersion();
    }
  }

  /** Runs {@code change}, and then publishes in every pool and confirms, with no round between. */
  void publishEverywhere(Runnable change) {
    runRound(
        () -> {
          change.run();
          advancer.advance(true);
          advancer.confirm();
        });
  }

  /** Confirms the last epoch published, on the caller's thread. */
  private void confirm() {
    runRound(advancer::confirm);
  }

  /** Does what each tick of the epoch length does. */
  void tick() {
    advance(frontierIsStale.getAsBoolean());
    confirm();
  }

  /** Advances until nobody waits. It stands in for the thread when that has not been started. */
  void catchUp() {
    boolean worked;
    do {
      worked = doUrgentWork();
    } while (worked);
  }

  private interface Round {
    void run() throws IOException;
  }

  private void runRound(Round round) {
    long before = advancer.publishedEpoch();
    synchronized (advancer) {
      health.checkNotFailed();
      roundIsUnderWay = true;
      try {
        round.run();
      } catch (IOException | RuntimeException | Error e) {
        // A round that stopped halfway has used up its lanes' appends and its spare slots.
        throw health.fail(e);
      } finally {
        roundIsUnderWay = false;
      }
    }
    notifyWaiters(advancer.publishedEpoch() != before);
  }

  private boolean doUrgentWork() {
    int hurried = hurriedAdvances.getAndUpdate(left -> Math.max(0, left - 1));
    if (hurried == 0 && waiting.isEmpty()) {
      return false;
    }
    advance(false);
    if (hurried > 0 && advancer.holdsSegmentsBack()) {
      confirm();
    }
    return true;
  }

  private long work() {
    if (nextTickNanos - System.nanoTime() <= 0) {
      nextTickNanos = System.nanoTime() + epochNanos;
      tick();
      return 0;
    }
    return doUrgentWork() ? 0 : nextTickNanos - System.nanoTime();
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
