package io.txkv.montage;

import io.txkv.pmem.Region;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** A movable window on one {@linkplain Records record} in the medium, for one thread. */
public final class RecordView {
  private final Pools pools;
  private final CRC32C crc = new CRC32C();
  private @Nullable Region region;
  private byte[] borrowed = {};
  private long address;
  private int flagsAndValueBytes;
  private long naming;

  RecordView(Pools pools) {
    this.pools = pools;
  }

  /** Moves to a record that is known to be whole. */
  RecordView at(long recordAddress) {
    Region in = pools.region(recordAddress);
    region = in;
    address = recordAddress;
    flagsAndValueBytes = in.getInt(offset() + Records.FLAGS_OFFSET);
    naming = in.getLong(offset() + Records.NAMING_OFFSET);
    return this;
  }

  /** Moves to a position, and returns whether an intact record lies between it and the end. */
  boolean isIntactAt(Segment segment, int position, int endPosition) {
    if (endPosition - position < Records.FIXED_BYTES) {
      return false;
    }
    at(segment.address(position));
    if ((flags() & ~Records.KNOWN_FLAGS) != 0 || lengthBytes() > endPosition - position) {
      return false;
    }
    crc.reset();
    region().checksum(offset() + Integer.BYTES, lengthBytes() - Integer.BYTES, crc);
    return ((int) crc.getValue() ^ segment.salt(position)) == region().getInt(offset());
  }

  /** Moves to a durable record, and checks it. */
  RecordView verifiedAt(Segment segment, int position) throws DamageException {
    if (!isIntactAt(segment, position, segment.durableBytes)) {
      throw damageAt(segment, position);
    }
    return this;
  }

  static DamageException damageAt(Segment segment, int position) {
    return segment.pool.damage(segment.start + position, "a record's checksum is wrong");
  }

  public long structure() {
    return naming >>> Short.SIZE;
  }

  public long version() {
    return region().getLong(offset() + Records.VERSION_OFFSET);
  }

  public boolean isRemoval() {
    return (flags() & Records.REMOVAL) != 0;
  }

  public byte[] key() {
    return read(keyOffset(), keyBytes());
  }

  /** Returns this record's share of the value. */
  public byte[] value() {
    return read(keyOffset() + keyBytes(), valueBytes());
  }

  /** Returns when the payload expires, or 0 if it never does. */
  public long expiresAtMillis() {
    return (flags() & Records.EXPIRES) == 0 ? 0 : region().getLong(offset() + Records.FIXED_BYTES);
  }

  /** Returns the damage to report if this record, though intact, makes no sense. */
  public DamageException damage(String problem) {
    return pools.pool(address).damage(offset(), problem);
  }

  long address() {
    return address;
  }

  int flags() {
    return flagsAndValueBytes & 0xff;
  }

  boolean isPart() {
    return (flags() & Records.PART) != 0;
  }

  int part() {
    return isPart() ? region().getInt(keyOffset() - Long.BYTES) : 0;
  }

  int wholeValueBytes() {
    return isPart() ? region().getInt(keyOffset() - Integer.BYTES) : valueBytes();
  }

  int keyBytes() {
    return (int) naming & 0xffff;
  }

  int valueBytes() {
    return flagsAndValueBytes >>> Byte.SIZE;
  }

  int lengthBytes() {
    return Records.headerBytes(flags()) + keyBytes() + valueBytes();
  }

  /** Returns an array that starts with the key, and is this view's again at the next call. */
  byte[] borrowKey() {
    if (keyBytes() > borrowed.length) {
      borrowed = new byte[keyBytes()];
    }
    region().get(keyOffset(), borrowed, 0, keyBytes());
    return borrowed;
  }

  void copyValue(byte[] target, int targetOffset) {
    region().get(keyOffset() + keyBytes(), target, targetOffset, valueBytes());
  }

  void copyRecord(byte[] target, int targetOffset) {
    region().get(offset(), target, targetOffset, lengthBytes());
  }

  private byte[] read(int offset, int lengthBytes) {
    byte[] bytes = new byte[lengthBytes];
    region().get(offset, bytes, 0, lengthBytes);
    return bytes;
  }

  private int keyOffset() {
    return offset() + Records.headerBytes(flags());
  }

  private int offset() {
    return Pools.offset(address);
  }

  private Region region() {
    if (region == null) {
      throw new IllegalStateException("the view is on no record");
    }
    return region;
  }
}
