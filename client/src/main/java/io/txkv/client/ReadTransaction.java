package io.txkv.client;

import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The reads of an interactive transaction. Each sees the transaction's own writes. It is for one
 * thread, and only while the body to which it was given runs.
 */
public sealed interface ReadTransaction permits Transaction {
  /** Returns the value of a key. */
  <K, V> Optional<V> get(KvMap<K, V> map, K key);

  /** Returns the values of several keys in one round trip, in the order of {@code keys}. */
  <K, V> List<Optional<V>> getAll(KvMap<K, V> map, List<? extends K> keys);

  /** Returns a whole range of an ordered map. A key that later enters the range is a conflict. */
  <K, V> List<Map.Entry<K, V>> scan(KvMap<K, V> map, Range<K> range);

  /** Returns the next item of a queue and leaves it there. */
  <V> Optional<V> peek(KvQueue<V> queue);
}
