package io.txkv.montage;

import org.jspecify.annotations.Nullable;

/** A payload or removal that is still on the heap, waiting for its transaction to commit. */
final class Draft {
  final long structure;
  final byte[] key;
  final byte[] value;
  final long expiresAtMillis;
  final int flags;

  /** The handle that learns the address, or null for a removal. */
  @Nullable Payload payload;

  /** Set when a later operation of the same transaction has replaced or removed it. */
  boolean cancelled;

  @Nullable Draft next;

  Draft(long structure, byte[] key, byte[] value, long expiresAtMillis, int kind, int partBytes) {
    if (key.length > Records.LONGEST_KEY_BYTES) {
      throw new IllegalArgumentException("a key of " + key.length + " bytes does not fit a record");
    }
    this.structure = structure;
    this.key = key;
    this.value = value;
    this.expiresAtMillis = expiresAtMillis;
    this.flags =
        kind
            | (expiresAtMillis != 0 ? Records.EXPIRES : 0)
            | (value.length > partBytes ? Records.PART : 0);
  }

  /** Returns the bytes of all its records. */
  int recordBytes(int partBytes) {
    int parts = Records.partCount(value.length, partBytes);
    return parts * (Records.headerBytes(flags) + key.length) + value.length;
  }
}
