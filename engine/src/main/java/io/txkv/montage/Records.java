package io.txkv.montage;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * The layout of a record: a payload, part of one, or an anti-payload (a removal). Records follow
 * each other with no padding, and none crosses the end of a segment.
 *
 * <pre>
 *    0 checksum (4)      CRC-32C of all that follows, XOR {@link Segment#salt}
 *    4 flags (1)
 *    5 value bytes (3)
 *    8 key bytes (2)
 *   10 structure id (6)
 *   16 version (8)
 *   24 if EXPIRES: milliseconds since 1970 (8)
 *      if PART: part number (4), bytes of the whole value (4)
 *      key, value
 * </pre>
 */
final class Records {
  static final int REMOVAL = 1;
  static final int COPY = 2;
  static final int EXPIRES = 4;
  static final int PART = 8;
  static final int KNOWN_FLAGS = REMOVAL | COPY | EXPIRES | PART;

  static final int FLAGS_OFFSET = 4;
  static final int NAMING_OFFSET = 8;
  static final int VERSION_OFFSET = 16;
  static final int FIXED_BYTES = 24;
  static final int LONGEST_KEY_BYTES = (1 << 15) - 1;

  static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
  static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private Records() {}

  static int headerBytes(int flags) {
    return FIXED_BYTES + ((flags & EXPIRES) != 0 ? 8 : 0) + ((flags & PART) != 0 ? 8 : 0);
  }

  static int partCount(int valueBytes, int partBytes) {
    return valueBytes <= partBytes ? 1 : (valueBytes - 1) / partBytes + 1;
  }

  /** Lays out one part of a draft at {@code at}, all but its checksum. */
  static void encode(
      byte[] to, int at, Draft draft, long version, int part, int valueStart, int valueBytes) {
    INT.set(to, at + FLAGS_OFFSET, valueBytes << Byte.SIZE | draft.flags);
    LONG.set(to, at + NAMING_OFFSET, draft.structure << Short.SIZE | draft.key.length);
    LONG.set(to, at + VERSION_OFFSET, version);
    int next = at + FIXED_BYTES;
    if ((draft.flags & EXPIRES) != 0) {
      LONG.set(to, next, draft.expiresAtMillis);
      next += Long.BYTES;
    }
    if ((draft.flags & PART) != 0) {
      LONG.set(to, next, (long) draft.value.length << Integer.SIZE | part);
      next += Long.BYTES;
    }
    System.arraycopy(draft.key, 0, to, next, draft.key.length);
    System.arraycopy(draft.value, valueStart, to, next + draft.key.length, valueBytes);
  }
}
