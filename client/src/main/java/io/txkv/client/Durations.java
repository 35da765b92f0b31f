package io.txkv.client;

import java.time.Duration;

/** Converts the times that users give, without overflow and without rounding any down to none. */
final class Durations {
  /** Longer times are cut to this, so that adding two in nanoseconds cannot overflow. */
  private static final Duration LONGEST = Duration.ofDays(36_500);

  private Durations() {}

  static long nanos(Duration time) {
    if (time.isNegative()) {
      throw new IllegalArgumentException("a time cannot be negative: " + time);
    }
    return (time.compareTo(LONGEST) > 0 ? LONGEST : time).toNanos();
  }

  static long positiveNanos(Duration time) {
    if (time.isZero()) {
      throw new IllegalArgumentException("a time limit cannot be zero");
    }
    return nanos(time);
  }

  static long millis(Duration time) {
    return (nanos(time) + 999_999) / 1_000_000;
  }
}
