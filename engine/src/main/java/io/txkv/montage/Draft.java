package io.txkv.montage;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A payload or removal that is still on the heap, waiting for its transaction to commit. */
final class Draft extends Payload {
  final long structure;
  final byte[] key;
  final byte[] value;
  final long expiresAtMillis;
  final int flags;

  /** The addresses of a value in parts, or null. */
  final @Nullable Parts parts;

  /** Set when a later operation of the same transaction has replaced or removed it. */
  boolean cancelled;

  @Nullable Draft next;
  private long address;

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
    this.parts =
        value.length > partBytes
            ? new Parts(Records.headerBytes(flags) + key.length, value.length, partBytes)
            : null;
  }

  /** Notes where a part has been appended. No other thread can reach it yet. */
  void place(int part, long at) {
    if (parts != null && part > 0) {
      parts.place(part, at);
      return;
    }
    address = at;
    if (handle != null) {
      handle.place(at);
    }
  }

  @Override
  public long address() {
    return address;
  }

  @Override
  public long version() {
    return 0;
  }

  @Override
  public boolean hasKey(byte[] other) {
    return Arrays.equals(key, other);
  }

  @Override
  public long expiresAtMillis() {
    return expiresAtMillis;
  }

  @Override
  public int keyBytes() {
    return key.length;
  }

  @Override
  public int valueBytes() {
    return value.length;
  }

  @Override
  public int recordBytes() {
    return parts != null
        ? parts.recordBytes()
        : Records.headerBytes(flags) + key.length + value.length;
  }

  @Override
  public byte[] key() {
    return key.clone();
  }

  @Override
  public byte[] value() {
    return value.clone();
  }
}
