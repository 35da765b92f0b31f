package io.txkv.structures;

import io.txkv.medley.Transaction;
import java.util.List;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A transactional map that keeps its keys in order.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public interface TxOrderedMap<K, V> extends TxMap<K, V> {
  /**
   * Visits the entries of a range in order, for as long as the visitor returns true. In a
   * transaction the scan sees that transaction's writes, and the commit depends on the part of the
   * range that was visited, gaps included. Outside one it is not atomic. The visitor must not
   * change the map.
   *
   * @param from the lowest key, included, or null for no bound
   * @param to the highest key, excluded, or null for no bound
   * @param reverse whether to start at the high end
   */
  void scan(
      Transaction tx,
      @Nullable K from,
      @Nullable K to,
      boolean reverse,
      BiPredicate<? super K, ? super V> visitor);

  /** Fills a new map, before any other use, from distinct keys in order. It takes linear time. */
  void load(List<? extends K> keys, List<? extends V> values);
}
