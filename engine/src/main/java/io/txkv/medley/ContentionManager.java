package io.txkv.medley;

import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps transactions that abort each other from doing so for ever.
 *
 * <p>A loser first backs off for a random moment. One that keeps losing takes the <i>turn</i>:
 * other attempts wait to start while it runs, and {@link Descriptor#settle} waits for it, so it
 * wins once the attempts under way have ended.
 *
 * <p>The turn is a hint and never a lock. It lapses after twice the time that the holder's attempts
 * have taken, doubled with each turn it has lost, and after {@link #LONGEST_TURN_NANOS} at most. So
 * a holder that stops delays the others for a bounded time.
 */
final class ContentionManager {
  private static final int LOSSES_BEFORE_TURN = 4;
  private static final int SPINS_BEFORE_PARKING = 400;
  private static final long PARK_NANOS = TimeUnit.MICROSECONDS.toNanos(50);
  private static final long SHORTEST_TURN_NANOS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final long LONGEST_TURN_NANOS = TimeUnit.SECONDS.toNanos(3);
  private static final long GIVE_UP_NANOS = TimeUnit.SECONDS.toNanos(30);

  private static final class Turn {
    final Thread holder = Thread.currentThread();
    final long endNanos;

    Turn(long lengthNanos) {
      this.endNanos = (System.nanoTime() + lengthNanos) | 1; // Never 0, which means no turn.
    }
  }

  private final AtomicReference<@Nullable Turn> turn = new AtomicReference<>();

  /** Waits out another's turn, and returns when the caller's own turn ends, or 0 if it has none. */
  long beforeAttempt(@Nullable Loser loser) {
    Turn current = turn.get();
    if (current != null && current.holder != Thread.currentThread()) {
      // If a renewal ended the wait, each loss would let in the rival that causes the next.
      waitWhile(() -> isHeldBy(current.holder), current.endNanos);
      turn.compareAndSet(current, null);
    }
    return loser == null ? 0 : loser.start();
  }

  private boolean isHeldBy(Thread thread) {
    Turn current = turn.get();
    return current != null && current.holder == thread;
  }

  Loser newLoser() {
    return new Loser();
  }

  /**
   * Spins briefly while the condition holds, then parks until {@code endNanos} unless that is 0.
   */
  static void waitWhile(BooleanSupplier condition, long endNanos) {
    for (int spins = 0; spins < SPINS_BEFORE_PARKING && condition.getAsBoolean(); spins++) {
      Thread.onSpinWait();
    }
    while (endNanos != 0 && condition.getAsBoolean() && endNanos - System.nanoTime() > 0) {
      LockSupport.parkNanos(PARK_NANOS);
    }
  }

  /** The record of one transaction that has lost at least once. */
  final class Loser {
    private final long firstLossNanos = System.nanoTime();
    private long attemptStartNanos = firstLossNanos;
    private long turnLengthNanos = SHORTEST_TURN_NANOS;
    private boolean slow;
    private int losses;
    private @Nullable Turn held;

    /** Notes a loss and pauses. Returns false if the transaction should give up. */
    boolean backOff() {
      long nowNanos = System.nanoTime();
      long attemptNanos = nowNanos - attemptStartNanos;
      slow |= attemptNanos > SHORTEST_TURN_NANOS;
      long wantedNanos = Math.max(2 * attemptNanos, turnLengthNanos * (held == null ? 1 : 2));
      turnLengthNanos = Math.min(wantedNanos, LONGEST_TURN_NANOS);
      losses++;
      if (held == null) {
        int spins = ThreadLocalRandom.current().nextInt(8 << Math.min(losses, 6));
        for (int i = 0; i < spins; i++) {
          Thread.onSpinWait();
        }
      } else {
        // The attempt that beat this one may be waiting for a core.
        LockSupport.parkNanos(PARK_NANOS);
      }
      return losses <= 2 * LOSSES_BEFORE_TURN || nowNanos - firstLossNanos < GIVE_UP_NANOS;
    }

    private long start() {
      attemptStartNanos = System.nanoTime();
      if (!slow && losses < LOSSES_BEFORE_TURN) {
        return 0;
      }
      Turn next = new Turn(turnLengthNanos);
      held = turn.compareAndSet(held, next) || turn.compareAndSet(null, next) ? next : null;
      return held == null ? 0 : next.endNanos;
    }

    void leave() {
      if (held != null) {
        turn.compareAndSet(held, null);
      }
    }
  }
}
