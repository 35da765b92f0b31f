package io.txkv.store;

import io.txkv.montage.Claim;
import io.txkv.store.StoreException.Code;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;

/**
 * Keeps the indexes within their share of the Java heap. It counts by estimate rather than asking
 * the collector, so the answer is the same after a restart, and on every replica.
 */
final class IndexBudget {
  private static final int SAMPLE_ONE_IN = 64;
  private static final int LARGEST_UNSAMPLED_BYTES = 4096;

  private final LongAdder usedBytes = new LongAdder();
  private final long limitBytes;
  private volatile boolean nearLimit = true;

  IndexBudget(long limitBytes) {
    this.limitBytes = limitBytes;
  }

  long usedBytes() {
    return usedBytes.sum();
  }

  long limitBytes() {
    return limitBytes;
  }

  void add(long bytes) {
    usedBytes.add(bytes);
  }

  /** Refuses growth past the limit. Far from it, only a sample of calls pays to read the sum. */
  void check(Claim claim, long growthBytes) {
    if (nearLimit
        || growthBytes > LARGEST_UNSAMPLED_BYTES
        || ThreadLocalRandom.current().nextInt(SAMPLE_ONE_IN) == 0) {
      long marginBytes = Math.max(limitBytes / 10, 16L * SAMPLE_ONE_IN * LARGEST_UNSAMPLED_BYTES);
      boolean near = usedBytes.sum() + growthBytes > limitBytes - marginBytes;
      if (near != nearLimit) {
        nearLimit = near;
      }
      checkAgainst(claim.limit(limitBytes), growthBytes);
    }
  }

  void checkAgainst(long givenLimitBytes, long growthBytes) {
    if (usedBytes.sum() + growthBytes > givenLimitBytes) {
      throw new StoreException(
          Code.STORE_FULL,
          ("the index has filled its %d MiB of the Java heap; remove keys, or restart with a larger"
                  + " -Xmx (for the server, in TXKV_JAVA_OPTS)")
              .formatted(givenLimitBytes >> 20));
    }
  }
}
