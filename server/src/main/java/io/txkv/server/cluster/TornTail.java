package io.txkv.server.cluster;

import static java.nio.file.StandardOpenOption.WRITE;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.InvalidProtocolBufferException;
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
 * <p>An entry is torn only if the file is blank from a sector boundary within it to the end. Any
 * other bad entry may have been acknowledged, and is left for Ratis to refuse.
 */
final class TornTail {
  private static final Logger LOG = LoggerFactory.getLogger(TornTail.class);
  private static final int HEADER_BYTES = 8;
  private static final int SECTOR_BYTES = 512;

  private TornTail() {}

  static void cut(Path segment) throws IOException {
    int start = find(Files.readAllBytes(segment));
    if (start >= 0) {
      LOG.warn("dropping a half-written entry at offset {} of {}", start, segment);
      try (FileChannel file = FileChannel.open(segment, WRITE)) {
        file.truncate(start).force(true);
      }
    }
  }

  /** Returns where the torn entry starts, or -1 if there is none. */
  private static int find(byte[] bytes) throws IOException {
    int written = bytes.length;
    while (written > 0 && bytes[written - 1] == 0) {
      written--;
    }
    long blankFrom = (written + SECTOR_BYTES - 1L) / SECTOR_BYTES * SECTOR_BYTES;
    for (int start = HEADER_BYTES; start < written; ) {
      long end = endOfEntry(bytes, start);
      if (end > bytes.length || !isIntact(bytes, start, (int) end)) {
        return end > blankFrom ? start : -1;
      }
      start = (int) end;
    }
    return -1;
  }

  private static long endOfEntry(byte[] bytes, int start) throws IOException {
    CodedInputStream in = CodedInputStream.newInstance(bytes, start, bytes.length - start);
    try {
      long lengthBytes = Integer.toUnsignedLong(in.readRawVarint32());
      return lengthBytes + start + in.getTotalBytesRead() + Integer.BYTES;
    } catch (InvalidProtocolBufferException noLength) {
      return start + Integer.BYTES + 1L;
    }
  }

  private static boolean isIntact(byte[] bytes, int start, int end) {
    CRC32C checksum = new CRC32C();
    checksum.update(bytes, start, end - Integer.BYTES - start);
    return (int) checksum.getValue() == ByteBuffer.wrap(bytes).getInt(end - Integer.BYTES);
  }
}
