package io.txkv.pmem;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A file mapped by {@code mmap} alone. It stands in for LLPL on a full disk: LLPL preallocates a
 * pool at every opening, which a full XFS refuses even if the file has all its blocks.
 */
final class PlainMapping implements Mapping {
  private final Linux linux;
  private final long address;
  private final ByteBuffer buffer;

  PlainMapping(Linux linux, Path file, boolean isDax) throws IOException {
    int sizeBytes = Math.toIntExact(Files.size(file));
    this.linux = linux;
    address = linux.map(file, sizeBytes, isDax);
    buffer = Linux.bufferAt(address, sizeBytes);
  }

  @Override
  public ByteBuffer buffer() {
    return buffer;
  }

  @Override
  public void force(int offset, int lengthBytes) throws IOException {
    linux.sync(address + offset, lengthBytes);
  }

  @Override
  public void close() {
    linux.unmap(address, buffer.capacity());
  }
}
