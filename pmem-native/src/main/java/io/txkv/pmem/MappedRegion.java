package io.txkv.pmem;

import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Objects;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** The region of every real medium. There is one such class so that loads and stores inline. */
final class MappedRegion implements Region {
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private final Path file;
  private final ByteBuffer buffer;
  private final Mapping mapping;
  private final Flusher flusher;
  private volatile @Nullable MappingFault fault;
  private volatile boolean avoidsPageFaults;

  @SuppressWarnings("unused") // Keeps an allocation from being compiled away.
  private volatile @Nullable Object provocation;

  MappedRegion(Path file, Mapping mapping, Flusher flusher) {
    this.file = file;
    this.buffer = mapping.buffer().order(ByteOrder.LITTLE_ENDIAN);
    this.mapping = mapping;
    this.flusher = flusher;
  }

  @Override
  public int sizeBytes() {
    return buffer.limit();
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
    if (avoidsPageFaults) {
      byte[] bytes = new byte[Long.BYTES];
      LONGS.set(bytes, 0, value);
      put(offset, bytes, 0, Long.BYTES);
      return;
    }
    try {
      buffer.putLong(offset, value);
      VarHandle.fullFence(); // Or the compiler would answer the load with the value.
      if (buffer.getLong(offset) == value) {
        return;
      }
      provokePendingError();
    } catch (InternalError faulted) {
      // Reported below.
    }
    throw faultAt(offset);
  }

  @Override
  public void put(int offset, byte[] source, int sourceOffset, int lengthBytes) {
    if (avoidsPageFaults
        && write(offset, Arrays.copyOfRange(source, sourceOffset, sourceOffset + lengthBytes))) {
      return;
    }
    try {
      buffer.put(offset, source, sourceOffset, lengthBytes);
      if (holds(offset, source, sourceOffset, lengthBytes)) {
        return;
      }
      provokePendingError();
    } catch (InternalError faulted) {
      // Reported below.
    }
    throw faultAt(offset);
  }

  @Override
  public void rewrite(int offset, byte[] source) throws IOException {
    Objects.checkFromIndexSize(offset, source.length, buffer.limit());
    if (!flusher.write(offset, source)) {
      putLong(offset, (long) LONGS.get(source, 0));
      put(offset + Long.BYTES, source, Long.BYTES, source.length - Long.BYTES);
    }
  }

  /**
   * Has stores made by system call. On a full Btrfs a page fault waits seconds for space, even in a
   * file that is overwritten in place, and a write does not.
   */
  void avoidPageFaults(boolean avoid) {
    if (avoidsPageFaults != avoid) {
      avoidsPageFaults = avoid;
    }
  }

  private boolean write(int offset, byte[] bytes) {
    Objects.checkFromIndexSize(offset, bytes.length, buffer.limit());
    try {
      return flusher.write(offset, bytes);
    } catch (IOException refused) {
      throw faultAt(offset);
    }
  }

  /**
   * HotSpot skips a store that faults and reports it only later, so each is read back. The JVM
   * survives a fault in these plain loads, and would not in {@link ByteBuffer#mismatch}.
   */
  private boolean holds(int offset, byte[] source, int sourceOffset, int lengthBytes) {
    long difference = 0;
    if (lengthBytes < Long.BYTES) {
      VarHandle.fullFence();
      for (int at = 0; at < lengthBytes; at++) {
        difference |= buffer.get(offset + at) ^ source[sourceOffset + at];
      }
      return difference == 0;
    }
    int last = lengthBytes - Long.BYTES;
    for (int at = 0; at < last; at += Long.BYTES) {
      difference |= buffer.getLong(offset + at) ^ (long) LONGS.get(source, sourceOffset + at);
    }
    difference |= buffer.getLong(offset + last) ^ (long) LONGS.get(source, sourceOffset + last);
    return difference == 0;
  }

  /**
   * HotSpot throws its {@link InternalError} for a fault at whatever point the thread next calls
   * into the runtime. Allocating an array of arrays is such a call, so the error arrives here and
   * not in the midst of the caller's cleaning up.
   */
  private void provokePendingError() {
    provocation = new byte[buffer.limit() % 2 + 1][1];
  }

  private MappingFault faultAt(int offset) {
    MappingFault found = new MappingFault(String.valueOf(file.getFileName()), offset);
    fault = found;
    return found;
  }

  /** Returns a fault that a store has met, or null. */
  @Nullable MappingFault fault() {
    return fault;
  }

  Path file() {
    return file;
  }

  /** Turns an access past the file's new end into an exception rather than a fault. */
  void shorten(int sizeBytes) {
    buffer.limit(sizeBytes);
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
