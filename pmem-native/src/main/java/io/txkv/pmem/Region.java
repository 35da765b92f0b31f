package io.txkv.pmem;

import java.io.IOException;
import java.util.zip.CRC32C;

/**
 * One mapped file. Numbers are little-endian, offsets need no alignment and are bounds-checked, and
 * any thread may load and store at any time. A store that does not arrive throws {@link
 * MappingFault}.
 */
public interface Region {
  int sizeBytes();

  int getInt(int offset);

  long getLong(int offset);

  void get(int offset, byte[] target, int targetOffset, int lengthBytes);

  /** Feeds a range to a checksum. */
  void checksum(int offset, int lengthBytes, CRC32C checksum);

  /** Stores 8 bytes, which a crash cannot tear if {@code offset} is a multiple of 8. */
  void putLong(int offset, long value);

  void put(int offset, byte[] source, int sourceOffset, int lengthBytes);

  /**
   * Stores a page or two that are rewritten before every barrier, on the thread that issues it. A
   * crash cannot tear the first 8 bytes, if {@code offset} is a multiple of 8.
   */
  void rewrite(int offset, byte[] source) throws IOException;

  /** Hints that a range is about to be overwritten, so that its page faults can be taken now. */
  void prepare(int offset, int lengthBytes);

  /** Names a range that the next {@link Medium#barrier} must make durable. */
  void writeBack(int offset, int lengthBytes);
}
