package io.txkv.client;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/** The times of a {@link Worker}. */
record JobPolicy(Duration leaseTime, long firstBackoffNanos, long longestBackoffNanos) {
  /** Returns the age at which a lease is extended. Most of it is then left for a slow reply. */
  long extendAfterNanos() {
    return Durations.nanos(leaseTime) / 3;
  }

  /** Returns how long a job waits after its delivery with this number has failed. */
  Duration backoff(int delivery) {
    double nanos =
        Math.min(
            (double) longestBackoffNanos, Math.scalb((double) firstBackoffNanos, delivery - 1));
    // Jobs that failed together should not all come back together.
    return Duration.ofNanos((long) (nanos * ThreadLocalRandom.current().nextDouble(1, 1.25)));
  }
}
