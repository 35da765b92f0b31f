package io.txkv.server.protocol;

import io.txkv.proto.Frames;
import io.txkv.server.backend.Backend;
import io.txkv.server.net.Inbox;
import io.txkv.server.wire.Decoded;
import io.txkv.server.wire.RequestDecoder;
import io.txkv.store.Batch;
import io.txkv.store.HostedStore;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;

/**
 * Decodes frames for one loop. Where a read brought several batches, it decodes a window of them at
 * once and has the store prefetch for all, so that their searches' cache misses overlap.
 *
 * <p>A frame stays in the inbox until it has been served, so what is decoded ahead can be dropped.
 */
final class ReadAhead {
  private static final int WINDOW_OPS = HostedStore.PREFETCH_OPS;
  private static final int WINDOW_BYTES = 32 << 10;

  private final Backend backend;
  private final RequestDecoder decoder = new RequestDecoder();
  private final Queue<Decoded> decoded = new ArrayDeque<>();
  private final List<Batch> window = new ArrayList<>();

  ReadAhead(Backend backend) {
    this.backend = backend;
  }

  /** Returns the length of the message in the frame at an index, which is unsigned. */
  static int messageBytes(Inbox inbox, int index) {
    return ByteBuffer.wrap(inbox.array()).getInt(index);
  }

  /**
   * Returns the request in the inbox's first frame, which is whole. Before the next call, the
   * caller must skip that frame or else call {@link #clear}.
   */
  Decoded next(Inbox inbox, boolean mayLookAhead) {
    if (decoded.isEmpty()) {
      decodeWindow(inbox, Math.min(inbox.end(), inbox.start() + (mayLookAhead ? WINDOW_BYTES : 0)));
    }
    return decoded.remove();
  }

  void clear() {
    decoded.clear();
    window.clear();
  }

  private void decodeWindow(Inbox inbox, int end) {
    window.clear();
    int at = inbox.start();
    int ops = 0;
    do {
      int lengthBytes = messageBytes(inbox, at);
      Decoded request = decoder.decode(inbox.array(), at + Frames.PREFIX_BYTES, lengthBytes);
      decoded.add(request);
      at += Frames.PREFIX_BYTES + lengthBytes;
      if (!(request instanceof Decoded.Transaction transaction)) {
        break;
      }
      Batch batch = transaction.request().batch();
      ops += Math.max(1, batch.ops().size());
      if (batch.ops().size() <= WINDOW_OPS) { // A longer one prefetches for itself as it runs.
        window.add(batch);
      }
    } while (ops < WINDOW_OPS && isWhole(inbox, at, end));
    if (ops > 1 && !window.isEmpty()) {
      backend.prefetch(window);
    }
  }

  private static boolean isWhole(Inbox inbox, int index, int end) {
    int roomBytes = end - index - Frames.PREFIX_BYTES;
    return roomBytes >= 0 && Integer.compareUnsigned(messageBytes(inbox, index), roomBytes) <= 0;
  }
}
