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

  private Limits() {}
}
