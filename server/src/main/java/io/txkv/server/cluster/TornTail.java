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
 * Cuts from the open segment of Ratis's log a write that a crash interrupted. It was never
 * acknowledged, but Ratis would take it for damage and refuse to start.
 *
 * <pre>
 *   header (8)   { length (varint)  entry  CRC-32C of both (4) }*   zeros
 * </pre>
 *
 * <p>A write replaces zeros, and a power cut keeps any of its sectors. So the first bad entry is
 * torn if its part of some sector is blank, whatever follows. There are two exceptions, in which it
 * was written whole and is damaged: the store has applied it, or only a wrong length makes it reach
 * the blank end of the file. Any other bad entry may have been acknowledged too, and is refused.
 */
final class TornTail {
  private static final Logger LOG = LoggerFactory.getLogger(TornTail.class);
  private static final int HEADER_BYTES = 8;
  private static final int SECTOR_BYTES = 512;

  private TornTail() {}

  /** Cuts the segment, whose first {@code wholeEntries} are known to have been written whole. */
  static void cut(Path segment, long wholeEntries) throws IOException {
    byte[] bytes = Files.readAllBytes(segment);
    int written = bytes.length;
    while (written > 0 && bytes[written - 1] == 0) {
      written--;
    }
    int start = HEADER_BYTES;
    long intactEntries = 0;
    for (; start < written && isIntact(bytes, start); intactEntries++) {
      start = (int) endOfEntry(bytes, start);
    }
    if (start >= written) {
      return;
    }
    // A write that made the file longer may also have left it too short for the entry.
    long blank = Math.min(firstBlankSector(bytes, start), bytes.length);
    if (intactEntries < wholeEntries
        || blank >= endOfEntry(bytes, start)
        || (blank >= written && endsInIntactEntry(bytes, start, written))) {
      throw new IOException(
          "cannot open the log: a damaged entry at offset %d of %s; empty the node's directory, and the node will be replaced"
              .formatted(start, segment));
    }
    LOG.warn("dropping a half-written entry at offset {} of {}", start, segment);
    try (FileChannel file = FileChannel.open(segment, WRITE)) {
      file.truncate(start).force(true);
    }
  }

  /**
   * Returns the first offset from which the rest of a sector is blank: a boundary, or the start.
   */
  private static long firstBlankSector(byte[] bytes, int start) {
    long from = start;
    for (long at = start; at < bytes.length && at < nextSector(from); at++) {
      if (bytes[(int) at] != 0) {
        from = nextSector(from);
        at = from - 1;
      }
    }
    return from;
  }

  private static long nextSector(long offset) {
    return (offset / SECTOR_BYTES + 1) * SECTOR_BYTES;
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
