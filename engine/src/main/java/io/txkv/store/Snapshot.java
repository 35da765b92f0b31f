package io.txkv.store;

import org.jspecify.annotations.Nullable;

/**
 * The contents of a store at the end of one durable epoch, read by one thread at a time. An open
 * snapshot pins space, and is cancelled if writers need that space.
 */
@Internal
@SuppressWarnings("ArrayRecordComponent")
public interface Snapshot extends AutoCloseable {
  /** The kinds of item. Structures come first, then entries in no order, then queues' items. */
  enum Kind {
    /** A structure, with its name and type. */
    STRUCTURE,
    /** An entry of a map. */
    ENTRY,
    /** An item out on lease. These come before the other items of their queue. */
    LEASED,
    /** An item that is hidden until it comes due. These come among the leased ones, by time. */
    DELAYED,
    /** An item of a queue. These come in the queue's order. */
    QUEUED,
    /** One of the store's own records, such as an idempotency key's. */
    SYSTEM
  }

  /** One item. Parts that its kind lacks are empty or 0. */
  record Item(
      Kind kind,
      String name,
      StructureType type,
      byte[] key,
      byte[] value,
      long version,
      long expiresAtMillis,
      int deliveries) {
    /** Returns when a leased or delayed item comes due, by the store's time. */
    public long dueAtMillis() {
      return QueueKeys.serialOrDeadline(key);
    }
  }

  /**
   * What a snapshot is of.
   *
   * @param lineage the identity that a store shares with its replicas
   * @param token where a watch goes on from
   * @param timeMillis the store's time
   * @param estimatedBytes about how long the snapshot's image is
   */
  record Header(long lineage, long epoch, long token, long timeMillis, long estimatedBytes) {}

  /** Returns what this is a snapshot of. */
  Header header();

  /** Returns whether release 0.1.0 knows every type and kind of item in it. */
  boolean suitsFirstRelease();

  /**
   * Returns the next item, or null after the last.
   *
   * @throws StoreException UNAVAILABLE if cancelled; STORAGE_FAILED if the data is damaged
   */
  @Nullable Item next();

  @Override
  void close();
}
