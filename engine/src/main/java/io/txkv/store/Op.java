package io.txkv.store;

import org.jspecify.annotations.Nullable;

/**
 * One operation of a transaction. Its arrays are not copied, and must not change until the
 * transaction has ended.
 *
 * <p>A first write to an unknown name creates a hash map or a queue. Reading an unknown name finds
 * nothing and creates nothing.
 */
@SuppressWarnings("ArrayRecordComponent") // Copying every key and value would double the work.
public sealed interface Op {
  /** Returns the name of the structure that the operation works on. */
  String name();

  /** Reads a key. The result has its value and version, if it is present. */
  record Get(String name, byte[] key) implements Op {}

  /** Sets a key. The result has its new version and, if {@code previous}, its old value. */
  record Put(String name, byte[] key, Source value, Expiry expiry, boolean previous)
      implements Op {}

  /** Sets a key that is absent. If it is present the result is not applied, and nothing fails. */
  record Insert(String name, byte[] key, Source value, Expiry expiry) implements Op {}

  /** Removes a key. The result says whether it was there and, if {@code previous}, its value. */
  record Remove(String name, byte[] key, boolean previous) implements Op {}

  /**
   * Adds to a number stored as decimal text, and keeps the key's expiry. An absent key counts as 0.
   * The transaction fails if the sum is outside {@code min} to {@code max}; else it is the result.
   */
  record Add(String name, byte[] key, long delta, long min, long max) implements Op {}

  /**
   * Reads how long a key has left. The result is applied if the key is present, and has its
   * version. Its one number is the milliseconds left, and it has none if the key never expires.
   */
  record Ttl(String name, byte[] key) implements Op {}

  /**
   * Sets when a key expires, and gives it a new version. It is not applied if the key is absent.
   */
  record Expire(String name, byte[] key, Expiry expiry) implements Op {}

  /** Fails the transaction unless the key has this value. */
  record RequireValue(String name, byte[] key, Source value) implements Op {}

  /** Fails the transaction unless the key has this version. */
  record RequireVersion(String name, byte[] key, long version) implements Op {}

  /** Fails the transaction unless the key is absent, or present if {@code absent} is false. */
  record RequireAbsent(String name, byte[] key, boolean absent) implements Op {}

  /**
   * Reads a range of an ordered map, in unsigned byte order. The result has the entries, and says
   * whether the limit left more behind.
   *
   * @param from the lowest key, included, or null
   * @param to the highest key, excluded, or null
   * @param prefix what all keys must start with, or null
   * @param limit the most entries, or 0 for all
   */
  record Scan(
      String name,
      byte @Nullable [] from,
      byte @Nullable [] to,
      byte @Nullable [] prefix,
      int limit,
      boolean reverse,
      Check check)
      implements Op {}

  /**
   * Reads one page of any map. The pages together hold every key that was present throughout. The
   * result has entries, perhaps none or a few more than the limit, and a cursor unless it is last.
   *
   * @param prefix what all keys must start with, or null
   * @param cursor the cursor of the page before, or null for the first
   * @param limit about how many entries to return, or 0 for 1,000
   */
  record Page(String name, byte @Nullable [] prefix, byte @Nullable [] cursor, int limit)
      implements Op {}

  /**
   * Removes the lowest keys of a range of an ordered map, given as for {@link Scan}. It stops at
   * 100,000 keys, or 16 MiB of them, whatever the limit. The result's one number is how many it
   * removed, and it says whether more may be left.
   */
  record RemoveRange(
      String name,
      byte @Nullable [] from,
      byte @Nullable [] to,
      byte @Nullable [] prefix,
      int limit)
      implements Op {}

  /** Adds an item to a queue, counted as delivered {@code deliveries} times so far. */
  record Enqueue(String name, Source value, int deliveries) implements Op {}

  /** Adds an item that stays hidden for so long, or else until a time since 1970. Give one. */
  record EnqueueDelayed(
      String name, Source value, int deliveries, long delayMillis, long dueAtMillis)
      implements Op {}

  /**
   * Takes the next item of a queue: the one whose lease or delay ran out first, or else the oldest.
   * The result has its value and its deliveries, this one included.
   *
   * @param required whether an empty queue fails the transaction
   * @param leaseMillis if above 0, the item is only hidden for so long, and the result has a lease
   */
  record Dequeue(String name, boolean required, long leaseMillis) implements Op {}

  /**
   * As {@link Dequeue}, after moving to the queue {@code deadLetter} the items at the front that
   * have been delivered {@code maxDeliveries} times. There they start again with no deliveries. It
   * moves at most 10,000 items or about 8 MiB, and takes nothing if more are left to move.
   */
  record DequeueWithDeadLetter(
      String name, boolean required, long leaseMillis, int maxDeliveries, String deadLetter)
      implements Op {}

  /** Reads the item that a dequeue would take after {@code skip} others, and its deliveries. */
  record Peek(String name, int skip, Check check) implements Op {}

  /** Removes a leased item for good. The transaction fails if the lease has run out. */
  record Ack(String name, byte[] lease) implements Op {}

  /**
   * Replaces a lease with one that runs for so long from now, which the result has. The transaction
   * fails if the lease has run out.
   */
  record Extend(String name, byte[] lease, long leaseMillis) implements Op {}

  /**
   * Ends a lease, so that its item is delivered again after a delay, which may be 0. The
   * transaction fails if the lease has run out.
   */
  record Release(String name, byte[] lease, long delayMillis) implements Op {}

  /**
   * Counts a structure's contents as recently committed, without the transaction's own writes. The
   * result's first number is the keys of a map, or the items of a queue that can be dequeued. For a
   * queue, the items that are leased and those that are delayed follow.
   */
  record Size(String name) implements Op {}

  /** Creates a structure. If one of that type has the name, the result is not applied. */
  record Create(String name, StructureType type) implements Op {}

  /** Removes a structure and all in it. If there is none, the result is not applied. */
  record Drop(String name) implements Op {}

  /**
   * Removes a key if it has expired, and never fails.
   *
   * @param own whether the map is the store's own, of idempotency keys, rather than the named one
   */
  @Internal
  record RemoveExpired(String name, byte[] key, boolean own) implements Op {}

  /** A value: given bytes, or else what operation {@code fromOp} of the same batch returned. */
  record Source(byte @Nullable [] bytes, int fromOp) {
    /** Returns the source that is {@code bytes}. */
    public static Source of(byte[] bytes) {
      return new Source(bytes, -1);
    }

    /** Returns the source that is the value of an earlier operation, counted from 0. */
    public static Source from(int op) {
      return new Source(null, op);
    }
  }

  /** When a key expires: so long from now, or at a time since 1970. Both 0 means never. */
  record Expiry(long afterMillis, long atMillis) {
    /** No expiry. */
    public static final Expiry NEVER = new Expiry(0, 0);
  }

  /**
   * Lets a later transaction depend on what a scan or peek saw, without sending it all again.
   *
   * @param fingerprint whether the result should have a fingerprint
   * @param expected a fingerprint, or null. If given, the operation returns nothing, and fails the
   *     transaction unless it sees the same keys and versions again
   */
  record Check(boolean fingerprint, byte @Nullable [] expected) {
    /** No fingerprint either way. */
    public static final Check NONE = new Check(false, null);
  }
}
