package io.txkv.pmem;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.zip.CRC32C;

/** The region of every real medium. There is one such class so that loads and stores inline. */
final class MappedRegion implements Region {
  private final ByteBuffer buffer;
  private final Mapping mapping;
  private final Flusher flusher;

  MappedRegion(Mapping mapping, Flusher flusher) {
    this.buffer = mapping.buffer().order(ByteOrder.LITTLE_ENDIAN);
    this.mapping = mapping;
    this.flusher = flusher;
  }

  @Override
  public int sizeBytes() {
    return buffer.capacity();
  }

  @Override
  public int getInt(int offset) {
    return buffer.getInt(offset);
  }

  @Override
  public long getLong(int offset) {
    return buffer.getLong(offset);
  }

  @Override
  public void get(int offset, byte[] target, int targetOffset, int lengthBytes) {
    buffer.get(offset, target, targetOffset, lengthBytes);
  }

  @Override
  public void checksum(int offset, int lengthBytes, CRC32C checksum) {
    checksum.update(buffer.slice(offset, lengthBytes));
  }

  @Override
  public void putLong(int offset, long value) {
    buffer.putLong(offset, value);
  }

  @Override
  public void put(int offset, byte[] source, int sourceOffset, int lengthBytes) {
    buffer.put(offset, source, sourceOffset, lengthBytes);
  }

  @Override
  public void prepare(int offset, int lengthBytes) {
    Objects.checkFromIndexSize(offset, lengthBytes, buffer.limit());
    if (lengthBytes > 0) {
      flusher.prepare(offset, lengthBytes);
    }
  }

  @Override
  public void writeBack(int offset, int lengthBytes) {
    Objects.checkFromIndexSize(offset, lengthBytes, buffer.limit());
    if (lengthBytes > 0) {
      flusher.writeBack(offset, lengthBytes);
    }
  }

  Flusher flusher() {
    return flusher;
  }

  void unmap() throws IOException {
    // Turns a stray later access into an exception rather than a crash of the JVM.
    buffer.limit(0);
    try (mapping) {
      flusher.close();
    }
  }
}
