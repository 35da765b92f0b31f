package io.txkv.index;

import io.txkv.medley.Transaction;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A transactional map from keys to records. A key must not change until its transaction has ended.
 * Writes need a real transaction.
 *
 * @param <V> the type of a record
 */
public interface Index<V extends Value> {
  /** Returns the key's record, or null. */
  @Nullable V get(Transaction tx, byte[] key);

  /** Sets the key's record, and returns the one that it replaced, or null. */
  @Nullable V put(Transaction tx, byte[] key, V value);

  /** Adds the key and returns null if it is absent; otherwise returns its present record. */
  @Nullable V insert(Transaction tx, byte[] key, V value);

  /** Removes the key, and returns the record that it had, or null. */
  @Nullable V remove(Transaction tx, byte[] key);

  /** Returns where the key's committed address is held, or null if that is not {@code address}. */
  @Nullable Location locate(byte[] key, long address);

  /**
   * Visits committed addresses, outside any transaction and not atomically. A key that is present
   * throughout is visited once, with an address that it had during the call.
   */
  void forEachAddress(LongConsumer visitor);
}
