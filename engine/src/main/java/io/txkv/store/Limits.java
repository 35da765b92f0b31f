package io.txkv.store;

/** The limits of a transaction. One that passes any gets {@code TOO_LARGE} and changes nothing. */
public final class Limits {
  /** The longest name of a structure, in UTF-8. */
  public static final int NAME_BYTES = 255;

  /** The longest key, and the longest idempotency key. */
  public static final int KEY_BYTES = 16 << 10;

  /** The longest value. */
  public static final int VALUE_BYTES = 8 << 20;

  /** The most bytes of keys and values that one transaction writes, or that one batch returns. */
  public static final int TRANSACTION_BYTES = 32 << 20;

  /** The most operations in one transaction. */
  public static final int OPERATIONS = 100_000;

  /**
   * The most entries that the scans, pages and peeks of one batch pass, returned or not. A page of
   * a hash map counts as a twentieth of this besides, for the empty buckets that it may cross.
   */
  public static final int ENTRIES_PASSED = 2_000_000;

  private Limits() {}
}
