package io.txkv.server.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.WriteBufferWaterMark;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Receipt;
import io.txkv.proto.Reply;
import io.txkv.server.backend.Refusal;
import io.txkv.server.wire.ReplyEncoder;
import io.txkv.store.Outcome;
import java.io.IOException;
import java.io.UncheckedIOException;

/** The replies of one connection, from their encoding until the socket has taken them. */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel by itself.
final class Outbox {
  private static final WriteBufferWaterMark MARKS =
      new WriteBufferWaterMark(Staging.CAPACITY_BYTES / 4, Staging.CAPACITY_BYTES / 2);

  private final Loop loop;
  private final Channel channel;
  private final long run;
  private long enqueuedBytes;
  private long flushedBytes;

  Outbox(Loop loop, Channel channel) {
    this.loop = loop;
    this.channel = channel;
    run = loop.services.backend().run();
    channel.config().setWriteBufferWaterMark(MARKS);
  }

  /** Starts a reply that shows nothing a crash could take, and so has no receipt. */
  static Reply.Builder replyTo(long id) {
    return Reply.newBuilder().setId(id);
  }

  /** Starts a reply that may reflect the writes of an epoch. */
  Reply.Builder replyTo(long id, long epoch) {
    return run == 0
        ? replyTo(id)
        : replyTo(id).setReceipt(Receipt.newBuilder().setRun(run).setEpoch(epoch));
  }

  void send(Reply.Builder reply) {
    if (reply.hasFailure()) {
      loop.recorder.failed(reply.getFailure().getCode());
    }
    try {
      ReplyEncoder.write(loop.staging.streamTo(this), reply.build());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A loss names this run, whose receipts the client must keep when it forgets the lost ones. */
  void refuse(long id, Refusal refusal) {
    boolean loss = refusal.failure().getCode() == FailureCode.FAILURE_CODE_LOST_UNSYNCED;
    send((loss ? replyTo(id, 0) : replyTo(id)).setFailure(refusal.failure()));
  }

  void sendResults(long id, Outcome.Committed committed, int resultsBytes) {
    try {
      ReplyEncoder.writeResults(loop.staging.streamTo(this), id, run, committed, resultsBytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Offers the socket all replies so far, in one system call if it has room for them. */
  void flush() {
    loop.staging.handOver(this);
    if (flushedBytes != enqueuedBytes) {
      flushedBytes = enqueuedBytes;
      channel.flush();
    }
  }

  /** Returns whether the peer takes its replies, so that more may be made. */
  boolean hasRoom() {
    if (!channel.isWritable()) {
      flush();
    }
    return channel.isWritable();
  }

  long unsentBytes() {
    if (!channel.isActive()) {
      return 0;
    }
    return channel.isWritable()
        ? MARKS.high() + 1 - channel.bytesBeforeUnwritable()
        : MARKS.low() - 1 + channel.bytesBeforeWritable();
  }

  long sentBytes() {
    return enqueuedBytes - unsentBytes();
  }

  /** Takes encoded bytes from the {@link Staging}, which other connections need left in order. */
  void enqueue(byte[] bytes, int offset, int lengthBytes) {
    if (!channel.isActive()) {
      return;
    }
    try {
      ByteBuf buffer = channel.alloc().ioBuffer(lengthBytes).writeBytes(bytes, offset, lengthBytes);
      enqueuedBytes += lengthBytes;
      channel.write(buffer, channel.voidPromise());
    } catch (OutOfMemoryError e) {
      channel.pipeline().fireExceptionCaught(e);
    }
  }
}
