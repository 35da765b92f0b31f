package io.txkv.montage;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A verified copy of a payload's record. It stays good whatever becomes of its segment. */
sealed class StoredPayload extends Payload {
  private final long address;
  final byte[] record;

  StoredPayload(long address, byte[] record) {
    this.address = address;
    this.record = record;
  }

  /** Returns where the later parts of a long value lie, or null. */
  @Nullable Parts parts() {
    return null;
  }

  @Override
  public final long address() {
    return address;
  }

  @Override
  public final long version() {
    return Records.version(record, 0);
  }

  @Override
  public final boolean hasKey(byte[] key) {
    int start = keyOffset();
    return Arrays.equals(record, start, start + keyBytes(), key, 0, key.length);
  }

  @Override
  public final long expiresAtMillis() {
    return Records.expiresAtMillis(record, 0);
  }

  @Override
  public final int keyBytes() {
    return Records.keyBytes(record, 0);
  }

  @Override
  public int valueBytes() {
    return record.length - keyOffset() - keyBytes();
  }

  @Override
  public int recordBytes() {
    return record.length;
  }

  @Override
  public final byte[] key() {
    return Arrays.copyOfRange(record, keyOffset(), keyOffset() + keyBytes());
  }

  @Override
  public byte[] value() {
    return Arrays.copyOfRange(record, keyOffset() + keyBytes(), record.length);
  }

  final Parts.Name name() {
    return new Parts.Name(Records.structure(record, 0), version(), key());
  }

  private int keyOffset() {
    return Records.headerBytes(Records.flags(record, 0));
  }

  /** The first record of a long value. The others are read only if the value is asked for. */
  static final class InParts extends StoredPayload {
    private final Parts parts;
    private final Payloads payloads;

    InParts(StoredPayload first, Parts parts, Payloads payloads) {
      super(first.address, first.record);
      this.parts = parts;
      this.payloads = payloads;
    }

    @Override
    Parts parts() {
      return parts;
    }

    @Override
    public int valueBytes() {
      return parts.wholeBytes;
    }

    @Override
    public int recordBytes() {
      return parts.recordBytes();
    }

    @Override
    public byte[] value() {
      return parts.readValue(record, payloads);
    }
  }
}
