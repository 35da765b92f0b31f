package io.txkv.montage;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.txkv.pmem.Region;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.zip.CRC32C;

/**
 * What the root and pool files share. Each starts with a header, and numbers are little-endian.
 *
 * <pre>
 *   0 magic (8)   8 format version (4)   12 the file's own fields (48)   60 CRC-32C of 0..59 (4)
 * </pre>
 *
 * The checksum takes the version as 1, so that one aligned store migrates a header.
 *
 * <p>An <i>epoch word</i> is 48 bits of epoch under 16 of CRC. It is stored aligned and in one
 * piece, so a crash leaves the old word or the new, and one that fails its check is damage.
 */
@SuppressWarnings("ByteBufferBackingArray") // Every buffer here is a whole array of its own.
final class Formats {
  /** The format that this release writes. It reads all earlier ones. */
  static final int VERSION = 2;

  static final int VERSION_OFFSET = 8;
  static final int HEADER_BYTES = 64;

  private static final int FIELDS_OFFSET = 12;
  private static final int EPOCH_BITS = 48;

  private Formats() {}

  static ByteBuffer buffer(int lengthBytes) {
    return ByteBuffer.allocate(lengthBytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  static ByteBuffer read(Region region, int offset, int lengthBytes) {
    ByteBuffer bytes = buffer(lengthBytes);
    region.get(offset, bytes.array(), 0, lengthBytes);
    return bytes;
  }

  /**
   * Returns a file's first bytes, positioned for its own fields. {@link #sealHeader} finishes them.
   */
  static ByteBuffer startHeader(String magic, int lengthBytes) {
    return buffer(lengthBytes).put(magic.getBytes(US_ASCII)).putInt(VERSION);
  }

  static byte[] sealHeader(ByteBuffer head) {
    seal(head.putInt(VERSION_OFFSET, 1), HEADER_BYTES);
    return head.putInt(VERSION_OFFSET, VERSION).array();
  }

  /** Ends the first {@code lengthBytes} with the checksum of those before it. */
  static byte[] seal(ByteBuffer bytes, int lengthBytes) {
    int covered = lengthBytes - Integer.BYTES;
    return bytes.putInt(covered, checksum(bytes.array(), 0, covered)).array();
  }

  static boolean isSealed(ByteBuffer bytes, int lengthBytes) {
    int covered = lengthBytes - Integer.BYTES;
    return bytes.getInt(covered) == checksum(bytes.array(), 0, covered);
  }

  /** Checks a file's header, and returns it positioned at the file's own fields. */
  static ByteBuffer readHeader(Region region, String fileName, String magic) throws IOException {
    if (region.sizeBytes() < HEADER_BYTES) {
      throw new DamageException(fileName, region.sizeBytes(), "the file is cut short");
    }
    ByteBuffer header = read(region, 0, HEADER_BYTES);
    if (!Arrays.equals(header.array(), 0, Long.BYTES, magic.getBytes(US_ASCII), 0, Long.BYTES)) {
      throw new DamageException(fileName, 0, "it does not start as a txkv file does");
    }
    int version = header.getInt(VERSION_OFFSET);
    if (version < 1 || version > VERSION) {
      throw new IOException(
          "%s has format version %s at offset 8, and this release reads only versions 1 to %d"
              .formatted(fileName, Integer.toUnsignedString(version), VERSION));
    }
    if (!isSealed(header.putInt(VERSION_OFFSET, 1), HEADER_BYTES)) {
      throw new DamageException(fileName, 0, "the header's checksum is wrong");
    }
    return header.putInt(VERSION_OFFSET, version).position(FIELDS_OFFSET);
  }

  static long epochWord(long epoch) {
    if (epoch >>> EPOCH_BITS != 0) {
      throw new IllegalStateException("epoch " + epoch + " does not fit the format");
    }
    // CRC-16/CCITT notices any damage within 16 adjacent bits, and makes all zeros invalid.
    int crc = 0xffff;
    for (int bit = EPOCH_BITS - 1; bit >= 0; bit--) {
      boolean carry = ((crc >>> 15 ^ epoch >>> bit) & 1) != 0;
      crc = (crc << 1 ^ (carry ? 0x1021 : 0)) & 0xffff;
    }
    return (long) crc << EPOCH_BITS | epoch;
  }

  /** Returns the epoch in a word, or -1 if the word is damaged. */
  static long epochIn(long word) {
    long epoch = word & (1L << EPOCH_BITS) - 1;
    return epochWord(epoch) == word ? epoch : -1;
  }

  static int checksum(byte[] bytes, int offset, int lengthBytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, offset, lengthBytes);
    return (int) crc.getValue();
  }
}
