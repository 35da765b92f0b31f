package io.txkv.server.wire;

import io.txkv.proto.Receipt;
import io.txkv.proto.Request;
import io.txkv.server.backend.Refusal;
import io.txkv.store.Op;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a frame holds. */
@SuppressWarnings("ArrayRecordComponent")
public sealed interface Decoded {
  /** Returns the request's id, or 0 if there is none that can be read. */
  long id();

  /**
   * A batch.
   *
   * @param writes whether any operation, or an idempotency key, may change the store
   * @param waits the dequeues that wait for an item, in order
   * @param weightBytes about how much heap all this takes
   */
  record Transaction(
      long id,
      List<Op> ops,
      boolean writes,
      boolean sync,
      boolean staleRead,
      List<Receipt> receipts,
      byte @Nullable [] idempotencyKey,
      long ageMillis,
      List<Wait> waits,
      int weightBytes)
      implements Decoded {}

  /** How long the dequeue with index {@code op} waits. */
  record Wait(int op, long millis) {}

  /** Any request but a batch. */
  record Other(long id, Request request) implements Decoded {}

  /** Something to refuse. */
  record Invalid(long id, Refusal refusal) implements Decoded {}
}
