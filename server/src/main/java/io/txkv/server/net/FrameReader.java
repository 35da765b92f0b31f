package io.txkv.server.net;

import io.netty.buffer.ByteBuf;
import io.txkv.proto.Frames;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * The bytes that a connection has received and not yet served. While it is being served they are in
 * its loop's inbox if they fit; {@link #detach} moves what is left to an array of their own. Memory
 * is taken as bytes arrive, never on the word of a length prefix alone.
 */
final class FrameReader {
  /** The most that one read takes from a socket. */
  static final int READ_BYTES = 32 << 10;

  private static final byte[] NONE = {};
  private static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);

  private final byte[] inbox;
  private byte[] bytes = NONE;
  private int start;
  private int end;
  private long receivedBytes;

  FrameReader(byte[] inbox) {
    this.inbox = inbox;
  }

  void append(ByteBuf in) {
    int lengthBytes = in.readableBytes();
    if (lengthBytes > bytes.length - end) {
      int totalBytes = pendingBytes() + lengthBytes;
      moveTo(
          totalBytes <= inbox.length
              ? inbox
              : new byte[totalBytes + Math.min(totalBytes, 1 << 20)]);
    }
    in.readBytes(bytes, end, lengthBytes);
    end += lengthBytes;
    receivedBytes += lengthBytes;
  }

  boolean hasPrefix() {
    return pendingBytes() >= Frames.PREFIX_BYTES;
  }

  /** Returns the length that the next frame announces. The methods below need it within limits. */
  int messageBytes() {
    return (int) INT.get(bytes, start);
  }

  boolean isWhole() {
    return pendingBytes() - Frames.PREFIX_BYTES >= messageBytes();
  }

  byte[] array() {
    return bytes;
  }

  int messageOffset() {
    return start + Frames.PREFIX_BYTES;
  }

  void skipFrame() {
    start += Frames.PREFIX_BYTES + messageBytes();
  }

  /** Returns the size of the array that the rest of the frame needs, or 0 if it needs none yet. */
  int wantedBytes() {
    int wantedBytes = Frames.PREFIX_BYTES + messageBytes() + READ_BYTES;
    boolean hasArray = bytes != inbox && bytes.length - start >= wantedBytes;
    return pendingBytes() <= READ_BYTES || hasArray ? 0 : wantedBytes;
  }

  void grow() {
    moveTo(new byte[wantedBytes()]);
  }

  /** Lets go of the inbox, and of an array that is mostly used up. */
  void detach() {
    if (start == end) {
      clear();
    } else if (bytes == inbox || start > pendingBytes()) {
      moveTo(new byte[pendingBytes()]);
    }
  }

  void clear() {
    bytes = NONE;
    start = 0;
    end = 0;
  }

  int heldBytes() {
    return bytes == inbox ? 0 : bytes.length;
  }

  long receivedBytes() {
    return receivedBytes;
  }

  private int pendingBytes() {
    return end - start;
  }

  private void moveTo(byte[] target) {
    System.arraycopy(bytes, start, target, 0, pendingBytes());
    bytes = target;
    end -= start;
    start = 0;
  }
}
