package io.txkv.structures;

import io.txkv.medley.Transaction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A concurrent map whose operations can be part of a transaction. Pass {@link Transaction#none} to
 * run one alone. Keys must not change while they are in the map.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public interface TxMap<K, V> {
  /** Returns the key's value, or null. */
  @Nullable V get(Transaction tx, K key);

  /** Sets the key's value, and returns the one that it replaced, or null. */
  @Nullable V put(Transaction tx, K key, V value);

  /** Adds the key and returns null if it is absent; otherwise returns its present value. */
  @Nullable V insert(Transaction tx, K key, V value);

  /** Removes the key, and returns the value that it had, or null. */
  @Nullable V remove(Transaction tx, K key);

  /**
   * Visits committed values, outside any transaction and not atomically. A key that is present
   * throughout is visited, with a value that it had during the call.
   */
  void forEachValue(Consumer<? super V> visitor);
}
