package io.txkv.server.net;

import io.netty.buffer.ByteBuf;

/**
 * The bytes that a connection has received and not yet served. While it is being served they are in
 * its loop's array if they fit; {@link #detach} moves what is left to an array of their own. Memory
 * is taken as bytes arrive, never on the word of a length prefix alone.
 */
public final class Inbox {
  /** The most that one read takes from a socket. */
  static final int READ_BYTES = 32 << 10;

  private static final byte[] NONE = {};

  private final byte[] shared;
  private byte[] bytes = NONE;
  private int start;
  private int end;
  private long receivedBytes;

  Inbox(byte[] shared) {
    this.shared = shared;
  }

  /** Returns the array that holds the bytes until the handler returns. */
  public byte[] array() {
    return bytes;
  }

  /** Returns the index of the first byte that has not been served. */
  public int start() {
    return start;
  }

  /** Returns the index after the last byte. */
  public int end() {
    return end;
  }

  /** Drops the bytes before an index, which have been served. */
  public void skipTo(int index) {
    start = index;
  }

  void append(ByteBuf in) {
    int lengthBytes = in.readableBytes();
    if (lengthBytes > bytes.length - end) {
      int totalBytes = end - start + lengthBytes;
      moveTo(
          totalBytes <= shared.length
              ? shared
              : new byte[totalBytes + Math.min(totalBytes, 1 << 20)]);
    }
    in.readBytes(bytes, end, lengthBytes);
    end += lengthBytes;
    receivedBytes += lengthBytes;
  }

  /** Returns the size of the array that a partial request needs, or 0 if it needs none yet. */
  int wantedBytes(int requestBytes) {
    int wantedBytes = requestBytes + READ_BYTES;
    boolean hasArray = bytes != shared && bytes.length - start >= wantedBytes;
    return end - start <= READ_BYTES || hasArray ? 0 : wantedBytes;
  }

  void moveTo(byte[] target) {
    System.arraycopy(bytes, start, target, 0, end - start);
    bytes = target;
    end -= start;
    start = 0;
  }

  /** Lets go of the loop's array, and of an array that is mostly used up. */
  void detach() {
    if (start == end) {
      clear();
    } else if (bytes == shared || start > end - start) {
      moveTo(new byte[end - start]);
    }
  }

  void clear() {
    start = end;
    moveTo(NONE);
  }

  int heldBytes() {
    return bytes == shared ? 0 : bytes.length;
  }

  long receivedBytes() {
    return receivedBytes;
  }
}
