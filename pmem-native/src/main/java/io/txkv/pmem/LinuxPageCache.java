package io.txkv.pmem;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * Keeps small syncs small on Linux.
 *
 * <p>The kernel caches files in folios of up to 2 MiB, and one store through a mapping dirties a
 * whole folio, so a sync of a few bytes can write megabytes. Large folios come from read-ahead,
 * which recovery needs, and from tools such as {@code cp}. A block of an existing file is therefore
 * dropped from the cache and read again in single pages before its first write. A new file is
 * cached in the pieces that {@link DataDirectory} wrote it in.
 */
final class LinuxPageCache implements PageCache {
  private static final int LARGEST_FOLIO_BYTES = 2 << 20;

  /** The kernel cuts longer requests down to the device's read-ahead, by default this much. */
  private static final int READ_BYTES = 128 << 10;

  private final Linux linux;
  private final int descriptor;
  private final long address;
  private final int sizeBytes;
  private final boolean isNew;
  private final AtomicIntegerArray preparedBlocks;

  private LinuxPageCache(Linux linux, int descriptor, ByteBuffer buffer, boolean isNew) {
    this.linux = linux;
    this.descriptor = descriptor;
    this.isNew = isNew;
    address = Linux.addressOf(buffer);
    sizeBytes = buffer.capacity();
    preparedBlocks = new AtomicIntegerArray(sizeBytes / LARGEST_FOLIO_BYTES + 1);
  }

  static PageCache orNone(Path file, ByteBuffer buffer, boolean isNew) throws IOException {
    if (!Linux.LIBRARY.isAvailable()) {
      return NONE;
    }
    Linux linux = Linux.LIBRARY.get();
    return new LinuxPageCache(linux, linux.open(file), buffer, isNew);
  }

  @Override
  public void prepare(int offset, int lengthBytes) {
    int end = offset + lengthBytes;
    linux.advise(address, sizeBytes, Linux.MADV_RANDOM);
    if (!isNew) {
      int lastBlock = (end - 1) / LARGEST_FOLIO_BYTES;
      for (int block = offset / LARGEST_FOLIO_BYTES; block <= lastBlock; block++) {
        if (preparedBlocks.compareAndSet(block, 0, 1)) {
          evict(block * LARGEST_FOLIO_BYTES);
        }
      }
    }
    for (long start = offset; start < end; start += READ_BYTES) {
      linux.advise(address + start, Math.min(READ_BYTES, end - start), Linux.MADV_WILLNEED);
    }
    // Populating for writes would dirty the pages, and a flush would then write them all twice.
    linux.advise(address + offset, lengthBytes, Linux.MADV_POPULATE_READ);
  }

  /** Safe beside readers and writers: the mapping is shared, and dirty pages stay cached. */
  private void evict(int blockStart) {
    int lengthBytes = Math.min(LARGEST_FOLIO_BYTES, sizeBytes - blockStart);
    linux.advise(address + blockStart, lengthBytes, Linux.MADV_DONTNEED);
    linux.dropCleanPages(descriptor, blockStart, lengthBytes);
  }

  /** Unlike a store, this takes no page fault, and dirties only the blocks that it touches. */
  @Override
  public boolean write(int offset, byte[] source) throws IOException {
    linux.write(descriptor, offset, source);
    return true;
  }

  @Override
  public void startWriting(int offset, int lengthBytes) {
    linux.startWriting(descriptor, offset, lengthBytes);
  }

  @Override
  public void close() {
    linux.close(descriptor);
  }
}
