package io.txkv.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.WriteBufferWaterMark;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/**
 * The encoded replies of one connection, until the socket has taken them. They gather in chunks, so
 * that a burst of small ones takes one system call and a large one frees its memory as it is sent.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel by itself.
public final class Outbox extends OutputStream {
  private static final int CHUNK_BYTES = 64 << 10;
  private static final WriteBufferWaterMark MARKS =
      new WriteBufferWaterMark(CHUNK_BYTES / 4, CHUNK_BYTES / 2);

  private final Channel channel;
  private final Liveness liveness;
  private @Nullable ByteBuf chunk;
  private int lastChunkBytes; // The guess for the next one, which grows if that is too small.
  private long queuedBytes;
  private long flushedBytes;

  Outbox(Channel channel, Liveness liveness) {
    this.liveness = liveness;
    this.channel = channel;
    channel.config().setWriteBufferWaterMark(MARKS);
  }

  @Override
  public void write(byte[] bytes, int offset, int lengthBytes) {
    try {
      for (int at = offset, end = offset + lengthBytes; at < end && channel.isActive(); ) {
        if (chunk == null) {
          int guessBytes = Math.min(CHUNK_BYTES, Math.max(end - at, lastChunkBytes));
          chunk = channel.alloc().ioBuffer(guessBytes, CHUNK_BYTES);
        }
        int partBytes = Math.min(end - at, chunk.maxWritableBytes());
        at += partBytes;
        if (chunk.writeBytes(bytes, at - partBytes, partBytes).maxWritableBytes() == 0) {
          queueChunk();
        }
      }
    } catch (OutOfMemoryError e) { // The caller may be answering many connections, and must go on.
      channel.pipeline().fireExceptionCaught(e).firstContext().close();
    }
  }

  @Override
  public void write(int octet) {
    write(new byte[] {(byte) octet}, 0, 1);
  }

  /** Offers the socket all replies so far. */
  @Override
  public void flush() {
    queueChunk();
    if (flushedBytes != queuedBytes) {
      flushedBytes = queuedBytes;
      channel.flush();
      liveness.expectAcknowledgement();
    }
  }

  /** Returns how many bytes wait for the socket to take them. */
  public long unsentBytes() {
    if (!channel.isActive()) {
      return 0;
    }
    return channel.isWritable()
        ? MARKS.high() + 1 - channel.bytesBeforeUnwritable()
        : MARKS.low() - 1 + channel.bytesBeforeWritable();
  }

  long sentBytes() {
    return queuedBytes - unsentBytes();
  }

  /** Returns whether the peer takes its replies, so that more may be made. */
  boolean hasRoom() {
    if (!channel.isWritable()) {
      flush();
    }
    return channel.isWritable();
  }

  private void queueChunk() {
    ByteBuf full = chunk;
    chunk = null;
    if (full != null && !channel.isActive()) {
      full.release();
    } else if (full != null) {
      lastChunkBytes = full.readableBytes();
      queuedBytes += lastChunkBytes;
      channel.write(full, channel.voidPromise());
    }
  }
}
