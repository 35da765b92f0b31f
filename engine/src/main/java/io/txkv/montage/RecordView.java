package io.txkv.montage;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A movable window on one verified {@linkplain Records record}, for one thread that walks the log.
 * It shows a copy, so the segment may be freed under it.
 */
public final class RecordView {
  /** How much to copy at a time when whole segments are walked. */
  static final int READ_AHEAD_BYTES = 128 << 10;

  /** What lies at a position. */
  enum Found {
    RECORD,
    DAMAGE,
    /** The segment has been freed. */
    NOTHING
  }

  private final int readAheadBytes;
  private @Nullable Segment segment;

  // A copy of a stretch of the segment, and the record's place in it.
  private byte[] bytes = {};
  private int firstPosition;
  private int copiedBytes;
  private int at;

  RecordView(int readAheadBytes) {
    this.readAheadBytes = readAheadBytes;
  }

  /** Moves to a durable record, or returns false if its segment has been freed. */
  boolean moveTo(Segment in, int position) throws DamageException {
    Found found = look(in, position);
    if (found == Found.DAMAGE) {
      throw in.wrongChecksumAt(position);
    }
    return found == Found.RECORD;
  }

  /** Moves to a durable record whose segment the caller keeps from being freed. */
  RecordView verifiedAt(Segment in, int position) throws DamageException {
    if (!moveTo(in, position)) {
      throw new IllegalStateException("a freed segment is still in use");
    }
    return this;
  }

  /** Moves to a position in the durable part of a segment. */
  Found look(Segment in, int position) {
    int roomBytes = in.durableBytes - position;
    if (roomBytes < Records.FIXED_BYTES) {
      return Found.DAMAGE;
    }
    if (!holds(in, position, Records.FIXED_BYTES)
        && !copy(in, position, Math.max(in.lengthAt(position), readAheadBytes), roomBytes)) {
      return Found.NOTHING;
    }
    at = position - firstPosition;
    int lengthBytes = lengthBytes();
    if (lengthBytes > roomBytes || (flags() & ~Records.KNOWN_FLAGS) != 0) {
      return Found.DAMAGE;
    }
    if (!holds(in, position, lengthBytes)
        && !copy(in, position, Math.max(lengthBytes, readAheadBytes), roomBytes)) {
      return Found.NOTHING;
    }
    at = position - firstPosition;
    return Records.isIntact(bytes, at, lengthBytes, in.salt(position))
        ? Found.RECORD
        : Found.DAMAGE;
  }

  private boolean holds(Segment in, int position, int lengthBytes) {
    return in == segment
        && position >= firstPosition
        && lengthBytes <= firstPosition + copiedBytes - position;
  }

  private boolean copy(Segment in, int position, int wantedBytes, int roomBytes) {
    int lengthBytes = Math.min(wantedBytes, roomBytes);
    if (lengthBytes > bytes.length) {
      bytes = new byte[lengthBytes];
    }
    in.copy(position, bytes, lengthBytes);
    firstPosition = position;
    copiedBytes = lengthBytes;
    segment = in.isStillInUse() ? in : null;
    return segment != null;
  }

  public long structure() {
    return Records.structure(bytes, at);
  }

  public long version() {
    return Records.version(bytes, at);
  }

  public boolean isRemoval() {
    return (flags() & Records.REMOVAL) != 0;
  }

  public byte[] key() {
    return Arrays.copyOfRange(bytes, keyOffset(), keyOffset() + keyBytes());
  }

  /** Returns this record's share of the value. */
  public byte[] value() {
    return Arrays.copyOfRange(bytes, keyOffset() + keyBytes(), at + lengthBytes());
  }

  /** Returns when the payload expires, or 0 if it never does. */
  public long expiresAtMillis() {
    return Records.expiresAtMillis(bytes, at);
  }

  /** Returns the damage to report if this record, though intact, makes no sense. */
  public DamageException damage(String problem) {
    return requireNonNull(segment).damageAt(position(), problem);
  }

  long address() {
    return requireNonNull(segment).address(position());
  }

  boolean isKnownDead() {
    return requireNonNull(segment).isKnownDead(position());
  }

  void markDead() {
    requireNonNull(segment).markDead(position(), lengthBytes(), 0);
  }

  Parts.Name name() {
    return new Parts.Name(structure(), version(), key());
  }

  int flags() {
    return Records.flags(bytes, at);
  }

  boolean isPart() {
    return (flags() & Records.PART) != 0;
  }

  int part() {
    return isPart() ? (int) Records.INT.get(bytes, keyOffset() - Long.BYTES) : 0;
  }

  int wholeValueBytes() {
    return isPart() ? (int) Records.INT.get(bytes, keyOffset() - Integer.BYTES) : valueBytes();
  }

  int keyBytes() {
    return Records.keyBytes(bytes, at);
  }

  int valueBytes() {
    return Records.valueBytes(bytes, at);
  }

  int lengthBytes() {
    return Records.lengthBytes(bytes, at);
  }

  long hashKey(KeyHash hash) {
    return hash.of(bytes, keyOffset(), keyOffset() + keyBytes());
  }

  boolean hasKeyOf(RecordView other) {
    int from = other.keyOffset();
    return Arrays.equals(
        bytes, keyOffset(), keyOffset() + keyBytes(), other.bytes, from, from + other.keyBytes());
  }

  void copyValue(byte[] target, int targetOffset) {
    System.arraycopy(bytes, keyOffset() + keyBytes(), target, targetOffset, valueBytes());
  }

  void copyRecord(byte[] target, int targetOffset) {
    System.arraycopy(bytes, at, target, targetOffset, lengthBytes());
  }

  private int position() {
    return firstPosition + at;
  }

  private int keyOffset() {
    return at + Records.headerBytes(flags());
  }
}
