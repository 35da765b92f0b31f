package io.txkv.store;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A transaction as the server runs it. Given the store's state, the time and the version to assign,
 * its effects and results are deterministic.
 *
 * @param idempotencyKey if not null, the results are stored with the writes, and the same batch
 *     sent again returns them and applies nothing
 * @param ageMillis how long ago the batch was first sent
 * @param waitingOps the indexes, in order, of the dequeues that wait: finding no item at one of
 *     them gives {@link Outcome.NeedsItem}. They are no part of the batch's identity
 */
@Internal
@SuppressWarnings("ArrayRecordComponent")
public record Batch(
    List<Op> ops, byte @Nullable [] idempotencyKey, long ageMillis, List<Integer> waitingOps) {
  /** Returns a batch with no idempotency key, in which nothing waits. */
  public static Batch of(List<Op> ops) {
    return new Batch(ops, null, 0, List.of());
  }

  /** Returns whether the batch has no idempotency key and no operation that may write. */
  public boolean onlyReads() {
    return idempotencyKey == null && ops.stream().noneMatch(op -> OpType.of(op).writes());
  }
}
