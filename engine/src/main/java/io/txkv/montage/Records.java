package io.txkv.montage;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.zip.CRC32C;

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

  static int flags(byte[] bytes, int at) {
    return bytes[at + FLAGS_OFFSET] & 0xff;
  }

  static int valueBytes(byte[] bytes, int at) {
    return (int) INT.get(bytes, at + FLAGS_OFFSET) >>> Byte.SIZE;
  }

  static int keyBytes(byte[] bytes, int at) {
    return (int) INT.get(bytes, at + NAMING_OFFSET) & 0xffff;
  }

  static long structure(byte[] bytes, int at) {
    return (long) LONG.get(bytes, at + NAMING_OFFSET) >>> Short.SIZE;
  }

  static long version(byte[] bytes, int at) {
    return (long) LONG.get(bytes, at + VERSION_OFFSET);
  }

  static long expiresAtMillis(byte[] bytes, int at) {
    return (flags(bytes, at) & EXPIRES) == 0 ? 0 : (long) LONG.get(bytes, at + FIXED_BYTES);
  }

  static int lengthBytes(byte[] bytes, int at) {
    return lengthBytes((long) LONG.get(bytes, at + FLAGS_OFFSET));
  }

  /** Returns the length of a record, given its 8 bytes from the flags on. */
  static int lengthBytes(long lengths) {
    return headerBytes((int) lengths) + keyBytes(lengths) + ((int) lengths >>> Byte.SIZE);
  }

  /** Returns the length of a record's key, given the record's 8 bytes from the flags on. */
  static int keyBytes(long lengths) {
    return (int) (lengths >>> Integer.SIZE) & 0xffff;
  }

  static int checksum(byte[] bytes, int at, int lengthBytes, int salt) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, at + Integer.BYTES, lengthBytes - Integer.BYTES);
    return (int) crc.getValue() ^ salt;
  }

  static boolean isIntact(byte[] bytes, int at, int lengthBytes, int salt) {
    return (int) INT.get(bytes, at) == checksum(bytes, at, lengthBytes, salt);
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
