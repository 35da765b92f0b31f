package io.txkv.client;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;

/** Random pauses whose ceiling doubles from one to the next. */
final class Backoff {
  private final long firstNanos;
  private final long longestNanos;
  private long ceilingNanos;

  private Backoff(Duration first, Duration longest) {
    this.firstNanos = first.toNanos();
    this.longestNanos = longest.toNanos();
  }

  static Backoff forConnections() {
    return new Backoff(Duration.ofMillis(10), Duration.ofMillis(250));
  }

  static Backoff forConflicts() {
    return new Backoff(Duration.ofMillis(1), Duration.ofMillis(32));
  }

  /** Pauses, except for the first time after a reset. An interrupt ends the pause. */
  void pause() {
    if (ceilingNanos > 0) {
      LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(ceilingNanos));
    }
    ceilingNanos = Math.min(longestNanos, Math.max(firstNanos, 2 * ceilingNanos));
  }

  void reset() {
    ceilingNanos = 0;
  }
}
