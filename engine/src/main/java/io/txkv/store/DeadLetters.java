package io.txkv.store;

import io.txkv.montage.Claim;
import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One {@link Op.DequeueWithDeadLetter}. An item is <i>exhausted</i> once it has been delivered the
 * most times allowed. Those at the front of the queue are first found and then moved, so that an
 * operation that fails has moved none.
 */
final class DeadLetters {
  private static final int MOST_ITEMS = 10_000;

  /** With one more item, and the item that is leased, this stays within a transaction's limit. */
  private static final int MOST_BYTES = Limits.VALUE_BYTES;

  private final Interpreter in;
  private final Attempt attempt;
  private final Op.DequeueWithDeadLetter op;
  private final List<Payload> exhausted = new ArrayList<>();
  private long exhaustedBytes;
  private @Nullable Payload next;
  private boolean cutShort;

  DeadLetters(Interpreter in, Op.DequeueWithDeadLetter op) {
    this.in = in;
    this.attempt = in.attempt;
    this.op = op;
  }

  Result dequeue() {
    StoredQueue queue = findExhausted();
    if (queue != null && !exhausted.isEmpty()) {
      if (next == null) {
        failIfAnItemIsNeeded(queue);
      }
      move(queue, next != null && op.leaseMillis() > 0 ? next.valueBytes() : 0);
    }
    return cutShort
        ? Result.NOTHING
        : QueueOps.dequeue(in, new Op.Dequeue(op.name(), op.required(), op.leaseMillis()));
  }

  /** Moves the exhausted items and takes nothing. Returns whether there were any. */
  boolean moveOnly() {
    StoredQueue queue = findExhausted();
    if (queue != null && !exhausted.isEmpty()) {
      move(queue, 0);
    }
    return !exhausted.isEmpty();
  }

  private @Nullable StoredQueue findExhausted() {
    Interpreter.checkNotNegative("lease_ms", op.leaseMillis());
    if (op.maxDeliveries() < 1) {
      throw new StoreException(Code.BAD_REQUEST, "max_deliveries must be at least 1");
    } else if (op.deadLetter().equals(op.name())) {
      throw new StoreException(Code.BAD_REQUEST, "dead_letter must be another queue");
    }
    // Look it up now, so that a wrong name or type is refused before any item is exhausted.
    QueueOps.queue(in, op.deadLetter());
    StoredQueue queue = QueueOps.queue(in, op.name());
    if (queue != null) {
      queue.visitInOrder(attempt, this::visit);
    }
    return queue;
  }

  private boolean visit(Payload item) {
    if (QueueOps.deliveries(item) < op.maxDeliveries()) {
      next = item;
      return false;
    }
    cutShort = exhausted.size() == MOST_ITEMS || exhaustedBytes >= MOST_BYTES;
    if (!cutShort) {
      in.chargePassed(1);
      exhausted.add(item);
      exhaustedBytes += item.valueBytes();
    }
    return !cutShort;
  }

  private void failIfAnItemIsNeeded(StoredQueue queue) {
    if (in.waitsForItem) {
      long retryMillis = cutShort ? 0 : queue.millisToNextDue(attempt);
      throw new QueueOps.Empty(new Outcome.NeedsItem(op.name(), retryMillis), op);
    } else if (op.required() && cutShort) {
      throw new StoreException(
          Code.TOO_LARGE,
          Text.of(op.name())
              + " has too many dead letters to move at once; dequeue without required");
    } else if (op.required()) {
      throw QueueOps.isEmpty(op.name());
    }
  }

  private void move(StoredQueue queue, int leasedBytes) {
    attempt.checkWrite(
        exhaustedBytes + leasedBytes + 2L * QueueKeys.DELAYED_BYTES * exhausted.size());
    StoredQueue target = QueueOps.queue(in, op.deadLetter());
    if (target == null) {
      // If a full store refused this, the exhausted item would block the queue that could empty it.
      target =
          (StoredQueue)
              attempt.engine.catalog.create(
                  attempt, op.deadLetter(), StructureType.QUEUE, Claim.MARGIN);
    }
    for (Payload item : exhausted) {
      target.enqueue(attempt, attempt.valueOf(item), 0, Claim.MOVE);
      queue.remove(attempt, item);
    }
  }
}
