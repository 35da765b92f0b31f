package io.txkv.client;

import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;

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

  /** Reads a key, makes it expire {@code ttl} after the commit, and returns whether it exists. */
  <K> boolean expire(KvMap<K, ?> map, K key, Duration ttl);

  /** Reads a key, takes its expiry away, and returns whether it exists. */
  <K> boolean neverExpire(KvMap<K, ?> map, K key);

  /**
   * Scans a range of an ordered map, removes each key, and returns how many there were. Each counts
   * as an operation of the commit. {@link Batch#removeRange} does it without reading.
   */
  <K> long removeRange(KvMap<K, ?> map, Range<K> range);

  /** Adds an item that is hidden until {@code delay} after the commit. */
  <V> void enqueue(KvQueue<V> queue, V value, Duration delay);

  /** Appends an item to a queue. */
  <V> void enqueue(KvQueue<V> queue, V value);

  /** Takes the next item of a queue, if there is one. */
  <V> Optional<V> dequeue(KvQueue<V> queue);

  /**
   * Removes a leased item for good. If the lease has run out, the transaction fails with {@link
   * ErrorCode#CONDITION_FAILED} and is not run again.
   */
  void ack(KvQueue<?> queue, Lease lease);

  /**
   * Replaces a lease with one of {@code time} from the commit, and fails as {@link #ack} does.
   *
   * @return what gives the new lease, once the transaction has committed
   */
  Supplier<Lease> extend(KvQueue<?> queue, Lease lease, Duration time);

  /**
   * Has a leased item delivered again {@code delay} after the commit, and fails as {@link #ack}
   * does. The transaction itself does not see the item.
   */
  void release(KvQueue<?> queue, Lease lease, Duration delay);

  /** Makes the commit a sync as well, as {@link Batch#withSync} does. */
  void syncOnCommit();
}
