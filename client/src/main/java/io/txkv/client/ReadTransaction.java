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

  /** Returns whether a key is present, and how long it had left when it was first asked. */
  <K> KvMap.Ttl ttl(KvMap<K, ?> map, K key);

  /**
   * Returns a map's recent number of keys. It is no part of the transaction, nor sees its writes.
   */
  long size(KvMap<?, ?> map);

  /** Returns a queue's recent size. It is no part of the transaction, nor sees its writes. */
  QueueSize size(KvQueue<?> queue);

  /** Returns the next item of a queue and leaves it there. */
  <V> Optional<V> peek(KvQueue<V> queue);
}
