package io.txkv.montage;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The time by which keys expire and leases run out. It never goes back and never stands still.
 *
 * <p>It follows the wall clock forwards. When the wall clock steps back, it runs on from the
 * monotonic clock, and is then ahead of the wall clock by an <i>offset</i>. A later step forwards
 * uses up the offset before it moves the store's time. Every method is lock-free.
 */
public final class StoreClock {
  /**
   * A smaller lead counts as none, so that rounding and the skew within a cluster go unreported.
   */
  private static final long SMALLEST_OFFSET_MILLIS = 1000;

  /** Later times count as this one, some 140,000 years ahead, so that microseconds fit a long. */
  private static final long LATEST_MILLIS = 1L << 52;

  private static final long MICROS_PER_MILLI = 1000;
  private static final long NANOS_PER_MICRO = 1000;
  private static final Logger LOG = LoggerFactory.getLogger(StoreClock.class);

  private final LongSupplier wallClockMillis;
  private final LongSupplier monotonicNanos;

  /** The store's time less the monotonic clock. It only grows. */
  private final AtomicLong baseMicros = new AtomicLong(Long.MIN_VALUE);

  private final AtomicLong offsetMillis = new AtomicLong();

  /** Goes on from the time and the offset that the last run left. */
  StoreClock(
      LongSupplier wallClockMillis,
      LongSupplier monotonicNanos,
      long lastMillis,
      long lastOffsetMillis) {
    this.wallClockMillis = wallClockMillis;
    this.monotonicNanos = monotonicNanos;
    raiseTo(lastMillis);
    // Keeping the offset counts the time between the runs. But a wall clock that has passed the
    // store's time may have been put right meanwhile, and the offset would then expire keys early.
    long wallMillis = wallClockMillis.getAsLong();
    if (wallMillis < lastMillis) {
      raiseTo(wallMillis + lastOffsetMillis);
    }
  }

  /** Returns the store's time, in milliseconds since 1970. */
  public long nowMillis() {
    long wallMillis = wallClockMillis.getAsLong();
    long nowMillis = raiseTo(wallMillis);
    long known = offsetMillis.get();
    // With one threshold, the rounding of a lead just that large would change the offset for ever.
    long smallest = known == 0 ? SMALLEST_OFFSET_MILLIS : SMALLEST_OFFSET_MILLIS / 2;
    long lead = nowMillis - wallMillis < smallest ? 0 : nowMillis - wallMillis;
    boolean changed = lead == 0 ? known > 0 : Math.abs(lead - known) >= SMALLEST_OFFSET_MILLIS;
    // A thread that paused between the two clocks has measured its pause, and not the offset.
    if (changed
        && Math.abs(wallClockMillis.getAsLong() - wallMillis) <= 1
        && offsetMillis.compareAndSet(known, lead)) {
      report(lead);
    }
    return nowMillis;
  }

  /** Returns what to add to a time of the wall clock to get the store's. */
  public long offsetMillis() {
    nowMillis();
    return offsetMillis.get();
  }

  /** Moves the time on to {@code millis}, unless it is later already, and returns it. */
  public long raiseTo(long millis) {
    long monotonicMicros = Math.floorDiv(monotonicNanos.getAsLong(), NANOS_PER_MICRO);
    long least = Math.max(0, Math.min(millis, LATEST_MILLIS)) * MICROS_PER_MILLI - monotonicMicros;
    long base = baseMicros.get();
    if (base < least) {
      base = baseMicros.accumulateAndGet(least, Math::max);
    }
    return (base + monotonicMicros) / MICROS_PER_MILLI;
  }

  private static void report(long offsetMillis) {
    if (offsetMillis == 0) {
      LOG.info("The store's time agrees with the wall clock again");
    } else {
      LOG.warn(
          "The wall clock is {} s behind the store's time, which never goes back. Expiry and"
              + " leases run on, and absolute times are shifted by that offset",
          Duration.ofMillis(offsetMillis).toSeconds());
    }
  }
}
