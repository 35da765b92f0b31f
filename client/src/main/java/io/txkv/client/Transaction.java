package io.txkv.client;

import java.time.Duration;
import java.util.Optional;

/**
 * An interactive transaction, given by {@link SyncScope#transact}. Its writes stay in the client
 * until it commits, so it holds nothing on the server.
 */
public sealed interface Transaction extends ReadTransaction permits Attempt {
  /** Stores a value. */
  <K, V> void put(KvMap<K, V> map, K key, V value);

  /** Stores a value that expires {@code ttl} after the commit. */
  <K, V> void put(KvMap<K, V> map, K key, V value, Duration ttl);

  /** Reads a key, stores a value unless it exists, and returns whether it did. */
  <K, V> boolean insert(KvMap<K, V> map, K key, V value);

  /** Removes a key, without reading it. */
  <K> void remove(KvMap<K, ?> map, K key);

  /** Appends an item to a queue. */
  <V> void enqueue(KvQueue<V> queue, V value);

  /** Takes the next item of a queue, if there is one. */
  <V> Optional<V> dequeue(KvQueue<V> queue);

  /**
   * Removes a leased item for good. If the lease has run out, the transaction fails with {@link
   * ErrorCode#CONDITION_FAILED} and is not run again.
   */
  void ack(KvQueue<?> queue, Lease lease);

  /** Makes the commit a sync as well, as {@link Batch#withSync} does. */
  void syncOnCommit();
}
