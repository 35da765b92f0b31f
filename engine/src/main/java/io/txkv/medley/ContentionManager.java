package io.txkv.medley;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps transactions that abort each other from doing so for ever.
 *
 * <p>A loser first backs off for a random moment. One that keeps losing, or is slow, runs its next
 * attempts under a {@link Turn}, for which those that conflict with it wait.
 *
 * <p>A turn lasts twice as long as the holder's last attempt took, and doubles each time that it is
 * lost. The first lasts {@link #LONG_TURN_NANOS} at most, and a later one is longer than that only
 * if the attempts are. So an attempt of any length wins in the end, and a holder that stops delays
 * its rivals for a bounded time.
 */
final class ContentionManager {
  private static final int LOSSES_BEFORE_TURN = 4;
  private static final int SPINS_BEFORE_PARKING = 400;
  private static final long PARK_NANOS = TimeUnit.MICROSECONDS.toNanos(50);
  private static final long SHORTEST_TURN_NANOS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final long LONG_TURN_NANOS = TimeUnit.SECONDS.toNanos(3);
  private static final long GIVE_UP_NANOS = TimeUnit.SECONDS.toNanos(30);

  /** Shared by all managers, since their transactions may meet in one word. */
  private static final AtomicLong NEXT_SENIORITY = new AtomicLong(1);

  private final AtomicReference<Turn[]> turns = new AtomicReference<>(new Turn[0]);

  /** Returns the turns that are being held. Usually there are none. */
  Turn[] turns() {
    return requireNonNull(turns.get());
  }

  Loser newLoser() {
    return new Loser();
  }

  /** Spins briefly while the condition holds, and then parks while {@code hasTime} holds too. */
  static void waitWhile(BooleanSupplier condition, BooleanSupplier hasTime) {
    for (int spins = 0; spins < SPINS_BEFORE_PARKING && condition.getAsBoolean(); spins++) {
      Thread.onSpinWait();
    }
    while (condition.getAsBoolean() && hasTime.getAsBoolean()) {
      LockSupport.parkNanos(PARK_NANOS);
    }
  }

  /** The record of one transaction that has lost at least once. */
  final class Loser {
    private final long firstLossNanos = System.nanoTime();
    private long attemptStartNanos = firstLossNanos;
    private long turnLengthNanos = SHORTEST_TURN_NANOS;
    private long seniority;
    private boolean slow;
    private int losses;
    private @Nullable Turn held;

    /**
     * Notes a loss and pauses, until the end of {@code gaveWayTo} if there is such a turn. Returns
     * false if the transaction should give up.
     */
    boolean backOff(@Nullable Turn gaveWayTo) {
      long nowNanos = System.nanoTime();
      lengthenTurn(nowNanos - attemptStartNanos);
      losses++;
      boolean hadTurn = held != null;
      leave();
      if (gaveWayTo != null) {
        waitWhile(gaveWayTo::isRunning, () -> true);
      } else if (hadTurn) {
        // The attempt that beat this one may be waiting for a core.
        LockSupport.parkNanos(PARK_NANOS);
      } else {
        int spins = ThreadLocalRandom.current().nextInt(8 << Math.min(losses, 6));
        for (int i = 0; i < spins; i++) {
          Thread.onSpinWait();
        }
      }
      return losses <= 2 * LOSSES_BEFORE_TURN || nowNanos - firstLossNanos < GIVE_UP_NANOS;
    }

    /** Starts the next attempt, and returns its turn if it has earned one. */
    @Nullable Turn start() {
      attemptStartNanos = System.nanoTime();
      if (!slow && losses < LOSSES_BEFORE_TURN) {
        return null;
      }
      seniority = seniority != 0 ? seniority : NEXT_SENIORITY.getAndIncrement();
      Turn next = new Turn(seniority, turnLengthNanos);
      turns.updateAndGet(
          all -> Stream.concat(Arrays.stream(all), Stream.of(next)).toArray(Turn[]::new));
      held = next;
      return next;
    }

    void leave() {
      Turn last = held;
      if (last != null) {
        held = null;
        last.end();
        turns.updateAndGet(all -> Arrays.stream(all).filter(it -> it != last).toArray(Turn[]::new));
      }
    }

    private void lengthenTurn(long attemptNanos) {
      slow |= attemptNanos > SHORTEST_TURN_NANOS;
      long doubledNanos = turnLengthNanos * (held == null ? 1 : 2);
      long longestNanos = Math.max(LONG_TURN_NANOS, Math.min(2 * attemptNanos, doubledNanos));
      turnLengthNanos = Math.min(Math.max(2 * attemptNanos, doubledNanos), longestNanos);
    }
  }
}
