package io.txkv.server.cli;

import io.txkv.client.Commit;
import io.txkv.client.Entry;
import io.txkv.client.OpResult;

/**
 * Limits the memory of the lines that {@code exec} has sent but not printed. No request tells the
 * size of its reply, so an estimate stands in for it: it starts large, follows a large reply at
 * once, and follows small ones slowly.
 */
final class ExecWindow {
  private static final long MAX_BYTES = 32 << 20;
  private static final int ENTRY_OVERHEAD_BYTES = 64;

  private long heldBytes;
  private int unanswered;
  private long expectedReplyBytes = 4 << 20;

  static long sizeBytes(Commit commit) {
    long sizeBytes = 0;
    for (OpResult result : commit.results()) {
      sizeBytes += result.value().map(value -> value.length).orElse(0);
      for (Entry<byte[], byte[]> entry : result.entries()) {
        sizeBytes += ENTRY_OVERHEAD_BYTES + entry.key().length + entry.value().length;
      }
    }
    return sizeBytes;
  }

  synchronized boolean isFull() {
    return heldBytes + unanswered * expectedReplyBytes >= MAX_BYTES;
  }

  synchronized void hold(long bytes) {
    heldBytes += bytes;
  }

  synchronized void release(long bytes) {
    heldBytes -= bytes;
  }

  synchronized void expectReply() {
    unanswered++;
  }

  synchronized void gotExpectedReply(long replyBytes) {
    unanswered--;
    expectedReplyBytes = Math.max(replyBytes, expectedReplyBytes * 7 / 8);
  }
}
