package io.txkv.server.cluster;

import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Cuts from the open segment of Ratis's log an entry whose write a crash interrupted. It was never
 * acknowledged, but Ratis would take it for damage and refuse to start.
 *
 * <pre>
 *   header (8)   { length (varint)  entry  CRC-32C of both (4) }*   zeros
 * </pre>
 *
 * <p>An entry is torn only if the file is blank from a sector boundary within it to the end, and no
 * intact entry ends the file. Any other bad entry may have been acknowledged, and is refused.
 */
final class TornTail {
  private static final Logger LOG = LoggerFactory.getLogger(TornTail.class);
  private static final int HEADER_BYTES = 8;
  private static final int SECTOR_BYTES = 512;

  private TornTail() {}

  static void cut(Path segment) throws IOException {
    byte[] bytes = Files.readAllBytes(segment);
    int written = bytes.length;
    while (written > 0 && bytes[written - 1] == 0) {
      written--;
    }
    int start = HEADER_BYTES;
    while (start < written && isIntact(bytes, start)) {
      start = (int) endOfEntry(bytes, start);
    }
    long blankFrom = (written + SECTOR_BYTES - 1L) / SECTOR_BYTES * SECTOR_BYTES;
    if (start >= written || endOfEntry(bytes, start) <= blankFrom) {
      return; // Ratis refuses a bad entry that is all there.
    }
    if (endsInIntactEntry(bytes, start, written)) {
      throw new IOException(
          "cannot open the log: a damaged length at offset " + start + " of " + segment);
    }
    LOG.warn("dropping a half-written entry at offset {} of {}", start, segment);
    try (FileChannel file = FileChannel.open(segment, WRITE)) {
      file.truncate(start).force(true);
    }
  }

  private static boolean endsInIntactEntry(byte[] bytes, int from, int written) {
    for (int start = from; start < written; start++) {
      long zeros = endOfEntry(bytes, start) - written; // A checksum may end in some.
      if (zeros >= 0 && zeros <= Integer.BYTES && isIntact(bytes, start)) {
        return true;
      }
    }
    return false;
  }

  /** Reads the length by hand, since protobuf would throw at most offsets of a search. */
  private static long endOfEntry(byte[] bytes, int start) {
    long lengthBytes = 0;
    int at = start;
    for (int shift = 0; shift < Integer.SIZE && at < bytes.length; shift += 7) {
      lengthBytes |= (bytes[at] & 0x7fL) << shift;
      if (bytes[at++] >= 0) {
        break;
      }
    }
    return at + lengthBytes + Integer.BYTES;
  }

  private static boolean isIntact(byte[] bytes, int start) {
    long checksumAt = endOfEntry(bytes, start) - Integer.BYTES;
    if (checksumAt > bytes.length - Integer.BYTES) {
      return false;
    }
    CRC32C checksum = new CRC32C();
    checksum.update(bytes, start, (int) checksumAt - start);
    return (int) checksum.getValue() == ByteBuffer.wrap(bytes).getInt((int) checksumAt);
  }
}
