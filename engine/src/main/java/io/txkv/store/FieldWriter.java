package io.txkv.store;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Lays out big-endian numbers, and byte strings that follow their length or are -1 for none. */
final class FieldWriter {
  private ByteBuffer buffer = ByteBuffer.allocate(128);

  FieldWriter putByte(int number) {
    room(1).put((byte) number);
    return this;
  }

  FieldWriter putFlag(boolean flag) {
    return putByte(flag ? 1 : 0);
  }

  FieldWriter putInt(int number) {
    room(Integer.BYTES).putInt(number);
    return this;
  }

  FieldWriter putLong(long number) {
    room(Long.BYTES).putLong(number);
    return this;
  }

  FieldWriter putBytes(byte @Nullable [] bytes) {
    return bytes == null ? putInt(-1) : putInt(bytes.length).putRaw(bytes);
  }

  FieldWriter putRaw(byte[] bytes) {
    room(bytes.length).put(bytes);
    return this;
  }

  int lengthBytes() {
    return buffer.position();
  }

  /** Returns what has been written, and starts again. */
  byte[] take() {
    byte[] bytes = Arrays.copyOf(buffer.array(), buffer.position());
    buffer.clear();
    return bytes;
  }

  /** Reads what {@link #putBytes} wrote. */
  static byte @Nullable [] getBytes(ByteBuffer from) {
    int length = from.getInt();
    if (length < -1 || length > from.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] bytes = length < 0 ? null : new byte[length];
    if (bytes != null) {
      from.get(bytes);
    }
    return bytes;
  }

  private ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      int capacity = Math.max(2 * buffer.capacity(), buffer.position() + bytes + 64);
      buffer = ByteBuffer.allocate(capacity).put(buffer.flip());
    }
    return buffer;
  }
}
