package io.txkv.montage;

import io.txkv.index.Value;
import org.jspecify.annotations.Nullable;

/**
 * A key and its value, as one attempt sees them: a {@link Draft} that it is about to write, or a
 * copy of a record that it has read. No index holds on to one.
 */
public abstract sealed class Payload implements Value permits Draft, StoredPayload {
  /** What stands for this payload in a linked index, or null if it is in a flat one. */
  @Nullable Handle handle;

  /** Returns whether the transaction that is running wrote this, so that it has no version yet. */
  public final boolean isDraft() {
    return this instanceof Draft;
  }

  /** Returns when this expires, or 0 if it never does. */
  public abstract long expiresAtMillis();

  public abstract int keyBytes();

  public abstract int valueBytes();

  /** Returns the bytes of all its records. */
  public abstract int recordBytes();

  /** Returns a copy of the key. */
  public abstract byte[] key();

  /**
   * Returns a copy of the value.
   *
   * @throws io.txkv.medley.TransactionAborted if it is in parts, and has been replaced meanwhile
   */
  public abstract byte[] value();
}
