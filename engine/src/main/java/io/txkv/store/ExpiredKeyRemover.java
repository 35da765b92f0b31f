package io.txkv.store;

import io.txkv.montage.Background;
import io.txkv.montage.OutOfSegments;
import io.txkv.montage.StorageException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Removes expired keys that nobody reads, in ordinary transactions, so their space comes back. */
final class ExpiredKeyRemover {
  private static final Logger LOG = LoggerFactory.getLogger(ExpiredKeyRemover.class);
  private static final long REST_NANOS = TimeUnit.MILLISECONDS.toNanos(200);
  private static final int MOST_KEYS_AT_ONCE = 32_768;
  private static final int MOST_KEY_BYTES_AT_ONCE = 1 << 20;

  /** Small enough that the transaction is over before it is in anyone's way. */
  private static final int KEYS_PER_TRANSACTION = 64;

  private final Engine engine;
  private final Background thread;

  ExpiredKeyRemover(Engine engine) {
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

  /** Removes expired keys, or returns false if it cannot now. They will be found again. */
  static boolean remove(Engine engine, List<Op> removals, boolean mayWait) {
    Batch batch = Batch.of(removals.subList(0, Math.min(removals.size(), Limits.OPERATIONS)));
    try {
      if (mayWait) {
        TransactionRunner.of(engine, null, batch).commitPatiently();
      } else if (!removals.isEmpty()) {
        TransactionRunner.of(engine, null, batch).commit();
      }
      return true;
    } catch (StoreException | OutOfSegments e) {
      return false;
    }
  }

  /** Adds operations that remove some expired keys, and returns whether there may be more. */
  boolean find(long nowMillis, List<Op> removals) {
    long[] keyBytes = {0};
    return engine.montage.findExpired(
        nowMillis,
        (id, key) -> {
          Structure map = engine.catalog.withId(id);
          if (map != null) {
            removals.add(
                new Op.RemoveExpired(map.definition.name(), key, id < Definition.FIRST_USER_ID));
            keyBytes[0] += key.length;
          }
          return removals.size() < MOST_KEYS_AT_ONCE && keyBytes[0] < MOST_KEY_BYTES_AT_ONCE;
        });
  }

  /** Does one round, and returns how long to rest. */
  long work() {
    long startNanos = System.nanoTime();
    List<Op> removals = new ArrayList<>();
    boolean more = find(engine.montage.nowMillis(), removals);
    long searchNanos = System.nanoTime() - startNanos;
    long removedBefore = engine.expiredKeys.sum();
    for (int from = 0; from < removals.size(); from += KEYS_PER_TRANSACTION) {
      int to = Math.min(from + KEYS_PER_TRANSACTION, removals.size());
      if (thread.isStopping() || !remove(engine, removals.subList(from, to), true)) {
        return REST_NANOS;
      }
    }
    if (!more) {
      return REST_NANOS;
    }
    // After a search that found many keys, go on at once. Otherwise use a tenth of a core at most.
    return engine.expiredKeys.sum() - removedBefore > MOST_KEYS_AT_ONCE / 32 ? 0 : 9 * searchNanos;
  }
}
