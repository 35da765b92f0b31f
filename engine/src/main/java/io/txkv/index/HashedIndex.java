package io.txkv.index;

import io.txkv.medley.Transaction;
import java.util.function.Predicate;

/**
 * An index that is listed in the order of its keys' hashes. A <i>position</i> in that order is the
 * top 32 bits of a hash, as a signed number, and so holds whatever the shape of the index.
 *
 * @param <V> the type of a record
 */
public interface HashedIndex<V extends Value> extends Index<V> {
  /** Where a {@link #visit} starts, and what it returns if it reached the end. */
  int EDGE = Integer.MIN_VALUE;

  /**
   * Visits records from {@code position} on, and returns the position to go on from. Once the
   * visitor has returned false it is still shown the others whose hashes have the same top 31 bits.
   * The commit depends on the stretch that was visited. The visitor must not change the index.
   */
  int visit(Transaction tx, int position, Predicate<V> visitor);
}
