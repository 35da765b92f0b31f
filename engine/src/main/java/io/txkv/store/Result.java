package io.txkv.store;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** What one {@link Op} returned. Each kind of operation says which parts it fills. */
public final class Result {
  /** Stands for the version of the running transaction, which is drawn only as it commits. */
  static final long OWN_VERSION = -1;

  // Shared by all operations that return no more than this. They must never be changed.
  static final Result NOTHING = new Result();
  static final Result APPLIED = ofWrite(null, 0);

  boolean applied;
  byte @Nullable [] value;
  long version;
  int deliveries;
  @Nullable Extras extras;

  /** The parts that few operations have, kept apart so that the common result is small. */
  static final class Extras {
    List<Entry> entries = List.of();
    List<Long> numbers = List.of();
    boolean more;
    byte @Nullable [] cursor;
    byte @Nullable [] fingerprint;
    byte @Nullable [] lease;
  }

  /** One entry of a scan or a page. */
  public static final class Entry {
    final byte[] key;
    final byte[] value;
    long version;

    Entry(byte[] key, byte[] value, long version) {
      this.key = key;
      this.value = value;
      this.version = version;
    }

    /** Returns the key. */
    public byte[] key() {
      return key;
    }

    /** Returns the value. */
    public byte[] value() {
      return value;
    }

    /** Returns the version, as {@link Result#version} does. */
    public long version() {
      return version;
    }
  }

  Result() {}

  /** Returns the result of a write that changed something. */
  static Result ofWrite(byte @Nullable [] value, long version) {
    Result result = new Result();
    result.applied = true;
    result.value = value;
    result.version = version;
    return result;
  }

  /** Returns whether a write changed anything. */
  public boolean applied() {
    return applied;
  }

  /** Returns the value, or null if there is none. */
  public byte @Nullable [] value() {
    return value;
  }

  /**
   * Returns the opaque version, or 0 if there is none. For a key that the same transaction wrote,
   * it is known only after the commit.
   */
  public long version() {
    return version;
  }

  /** Returns how often a queue's item has been delivered. */
  public int deliveries() {
    return deliveries;
  }

  /** Returns the lease to acknowledge, or null. It is whole only after the commit. */
  public byte @Nullable [] lease() {
    return extras == null ? null : extras.lease;
  }

  /** Returns the numbers that the kind of operation lists, in that order. */
  public List<Long> numbers() {
    return extras == null ? List.of() : extras.numbers;
  }

  /** Returns the entries of a scan or a page. */
  public List<Entry> entries() {
    return extras == null ? List.of() : extras.entries;
  }

  /** Returns whether a scan or a page left entries behind. */
  public boolean more() {
    return extras != null && extras.more;
  }

  /** Returns where the next page starts, or null after the last. */
  public byte @Nullable [] cursor() {
    return extras == null ? null : extras.cursor;
  }

  /** Returns the fingerprint that {@link Op.Check} asked for, or null. */
  public byte @Nullable [] fingerprint() {
    return extras == null ? null : extras.fingerprint;
  }

  /** Replaces each {@link #OWN_VERSION} with the version that the transaction committed with. */
  void resolveOwnVersion(long committed) {
    version = version == OWN_VERSION ? committed : version;
    for (Entry entry : entries()) {
      entry.version = entry.version == OWN_VERSION ? committed : entry.version;
    }
    byte[] lease = lease();
    if (lease != null) {
      QueueKeys.setVersion(lease, committed);
    }
  }

  Extras extras() {
    if (extras == null) {
      extras = new Extras();
    }
    return extras;
  }
}
