package io.txkv.index;

import io.txkv.medley.Transaction;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * An index that keeps its keys in unsigned byte order.
 *
 * @param <V> the type of a record
 */
public interface OrderedIndex<V extends Value> extends Index<V> {
  /**
   * Visits the entries of a range in order, for as long as the visitor returns true. The commit
   * depends on the part of the range that was visited, gaps included. The visitor must change
   * neither the index nor the keys that it is shown.
   *
   * @param from the lowest key, included, or null for no bound
   * @param to the highest key, excluded, or null for no bound
   * @param reverse whether to start at the high end
   */
  void scan(
      Transaction tx,
      byte @Nullable [] from,
      byte @Nullable [] to,
      boolean reverse,
      BiPredicate<byte[], V> visitor);
}
