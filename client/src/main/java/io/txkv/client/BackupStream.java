package io.txkv.client;

import io.txkv.proto.Backup;
import io.txkv.proto.BackupEvent;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import java.io.IOException;
import java.io.InputStream;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Objects;

/**
 * The bytes of a backup image, fetched as they are read. It ends only where the whole image does: a
 * broken transfer throws {@link IOException}, with a {@link TxkvException} as its cause if the
 * server gave a reason. It is not thread-safe, except for {@link #close}.
 */
public final class BackupStream extends InputStream {
  private final ReplyStream replies;
  private final long timeoutNanos;
  private long estimatedBytes;
  private ByteBuffer chunk = ByteBuffer.allocate(0);
  private boolean complete;

  BackupStream(Transport transport, List<String> names, long timeoutNanos) {
    this.replies = new ReplyStream(transport);
    this.timeoutNanos = timeoutNanos;
    Request.Builder request =
        Request.newBuilder().setBackup(Backup.newBuilder().addAllNames(names));
    try {
      accept(replies.open(request, timeoutNanos).getBackup());
    } catch (TxkvException e) {
      replies.close();
      throw e;
    }
  }

  /** Returns the server's estimate of the image's size, for showing progress. */
  public long estimatedBytes() {
    return estimatedBytes;
  }

  @Override
  public int read() throws IOException {
    return fill() ? Byte.toUnsignedInt(chunk.get()) : -1;
  }

  @Override
  public int read(byte[] target, int offset, int length) throws IOException {
    Objects.checkFromIndexSize(offset, length, target.length);
    if (length == 0) {
      return 0;
    }
    if (!fill()) {
      return -1;
    }
    int count = Math.min(length, chunk.remaining());
    chunk.get(target, offset, count);
    return count;
  }

  /** Ends the transfer, so that the server lets go of the image. */
  @Override
  public void close() {
    replies.close();
  }

  private boolean fill() throws IOException {
    try {
      while (!chunk.hasRemaining() && !complete) {
        Reply reply = replies.next(System.nanoTime() + timeoutNanos);
        if (reply == null) {
          throw new SocketTimeoutException("the server sent no more of the backup in time");
        }
        accept(reply.getBackup());
      }
    } catch (TxkvException e) {
      throw new IOException(e.getLocalizedMessage(), e);
    }
    return chunk.hasRemaining();
  }

  private void accept(BackupEvent event) {
    if (event.hasStart()) {
      estimatedBytes = event.getStart().getEstimatedBytes();
    }
    chunk = event.getChunk().asReadOnlyByteBuffer();
    complete = event.hasEnd();
  }
}
