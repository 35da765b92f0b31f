package io.txkv.pmem;

import java.io.Closeable;
import java.io.IOException;

/** Moves one mapped file's stores to its device. Ranges are within the file and not empty. */
interface Flusher extends Closeable {
  /** See {@link Region#prepare}. Any thread may call it. */
  void prepare(int offset, int lengthBytes);

  /** Writes by a system call if that is cheaper than a store, and returns whether it did. */
  default boolean write(int offset, byte[] source) throws IOException {
    return false;
  }

  void writeBack(int offset, int lengthBytes);

  /** Returns whether anything was written back since the last {@link #flush}. */
  boolean isDirty();

  /** Starts the work of {@link #flush} without waiting, so that several files can overlap. */
  void startFlush();

  /** Makes what was written back durable. */
  void flush() throws IOException;
}
