package io.txkv.store;

import io.txkv.montage.Background;
import io.txkv.montage.StorageException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Removes expired keys that nobody reads, in ordinary transactions, so their space comes back. */
final class Reaper {
  private static final Logger LOG = LoggerFactory.getLogger(Reaper.class);
  private static final long REST_NANOS = TimeUnit.MILLISECONDS.toNanos(200);
  private static final int MOST_KEYS_AT_ONCE = 32_768;
  private static final int MOST_KEY_BYTES_AT_ONCE = 1 << 20;

  /** Small enough that the transaction is over before it is in anyone's way. */
  private static final int KEYS_PER_TRANSACTION = 64;

  private final Engine engine;
  private final Background thread;

  Reaper(Engine engine) {
    this.engine = engine;
    this.thread =
        new Background(
            "txkv-expiry",
            this::work,
            failure -> {
              if (!(failure instanceof StorageException)) {
                LOG.error("Expired keys are no longer removed in the background", failure);
              }
            });
  }

  void start() {
    thread.start();
  }

  void stop() {
    thread.stop();
  }

  /** Adds operations that remove some expired keys, and returns whether there may be more. */
  boolean find(long nowMillis, List<Op> reaps) {
    long[] keyBytes = {0};
    return engine.montage.findExpired(
        nowMillis,
        (id, key) -> {
          Structure map = engine.catalog.withId(id);
          if (map != null) {
            reaps.add(new Op.Reap(map.definition.name(), key, id < Definition.FIRST_USER_ID));
            keyBytes[0] += key.length;
          }
          return reaps.size() < MOST_KEYS_AT_ONCE && keyBytes[0] < MOST_KEY_BYTES_AT_ONCE;
        });
  }

  /** Does one round, and returns how long to rest. */
  long work() {
    long startNanos = System.nanoTime();
    List<Op> reaps = new ArrayList<>();
    boolean more = find(engine.montage.nowMillis(), reaps);
    long searchNanos = System.nanoTime() - startNanos;
    long removedBefore = engine.expiredKeys.sum();
    for (int from = 0; from < reaps.size(); from += KEYS_PER_TRANSACTION) {
      int to = Math.min(from + KEYS_PER_TRANSACTION, reaps.size());
      if (thread.isStopping() || !engine.reap(reaps.subList(from, to), true)) {
        return REST_NANOS;
      }
    }
    if (!more) {
      return REST_NANOS;
    }
    // A search that yields little gets a tenth of a core; one that yields much keeps up with
    // writers.
    return engine.expiredKeys.sum() - removedBefore > MOST_KEYS_AT_ONCE / 32 ? 0 : 9 * searchNanos;
  }
}
