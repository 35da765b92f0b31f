package io.txkv.server.net;

import com.google.protobuf.CodedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The array in which an event loop encodes replies, for one connection at a time. A burst of them
 * reaches its connection in one copy, into a buffer of just the right size.
 */
final class Staging extends OutputStream {
  static final int CAPACITY_BYTES = 64 << 10;

  private final CodedOutputStream stream = CodedOutputStream.newInstance(this, CAPACITY_BYTES);
  private @Nullable Outbox owner;

  /** Returns a stream to {@code outbox}, after handing over what another has left here. */
  CodedOutputStream streamTo(Outbox outbox) {
    if (owner != outbox) {
      handOver(owner);
      owner = outbox;
    }
    return stream;
  }

  /** Gives {@code outbox} whatever is staged for it. */
  void handOver(@Nullable Outbox outbox) {
    if (owner != null && owner == outbox) {
      try {
        stream.flush();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      owner = null;
    }
  }

  @Override
  public void write(byte[] bytes, int offset, int lengthBytes) {
    // In pieces, a large reply frees its memory as it is sent, and shows that it is moving.
    for (int done = 0; done < lengthBytes; done += CAPACITY_BYTES) {
      int pieceBytes = Math.min(CAPACITY_BYTES, lengthBytes - done);
      Objects.requireNonNull(owner).enqueue(bytes, offset + done, pieceBytes);
    }
  }

  @Override
  public void write(int octet) {
    write(new byte[] {(byte) octet}, 0, 1);
  }
}
