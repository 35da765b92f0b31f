package io.txkv.client;

import java.util.List;
import java.util.Map;

/**
 * What a {@link Watch} delivers. A token is opaque, and {@link Watch.Start#after} resumes from it.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public sealed interface WatchEvent<K, V> {
  /**
   * A snapshot begins, or begins again after a lost connection: forget all earlier entries.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   */
  record SnapshotStart<K, V>() implements WatchEvent<K, V> {}

  /**
   * Some entries of the snapshot.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   * @param entries the entries, in no promised order
   */
  record SnapshotPage<K, V>(List<Entry<K, V>> entries) implements WatchEvent<K, V> {}

  /**
   * The snapshot is complete.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   * @param token the place just after the snapshot
   */
  record SnapshotEnd<K, V>(long token) implements WatchEvent<K, V> {}

  /**
   * All that one transaction changed among the watched keys.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   * @param token the place just after the transaction
   * @param changes the changes, in order
   */
  record Committed<K, V>(long token, List<Change<K, V>> changes) implements WatchEvent<K, V> {}

  /** Applies this event to {@code copy}, which so follows the watched map. */
  default void applyTo(Map<K, V> copy) {
    if (this instanceof SnapshotStart) {
      copy.clear();
    } else if (this instanceof SnapshotPage<K, V> page) {
      page.entries().forEach(entry -> copy.put(entry.key(), entry.value()));
    } else if (this instanceof Committed<K, V> transaction) {
      for (Change<K, V> change : transaction.changes()) {
        if (change instanceof Change.Put<K, V> put) {
          copy.put(put.key(), put.value());
        } else if (change instanceof Change.Remove<K, V> remove) {
          copy.remove(remove.key());
        } else {
          copy.clear();
        }
      }
    }
  }
}
