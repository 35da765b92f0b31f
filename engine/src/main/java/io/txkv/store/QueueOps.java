package io.txkv.store;

import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The operations on queues. */
final class QueueOps {
  private static final byte[] NO_KEY = {};

  private QueueOps() {}

  static void enqueue(Interpreter in, Op.Enqueue op, Result result) {
    checkNotNegative("deliveries", op.deliveries());
    byte[] value = in.valueToWrite(NO_KEY, op.value());
    StoredQueue queue = queue(in, op.name());
    if (queue == null) {
      queue = (StoredQueue) in.attempt.create(op.name(), StructureType.QUEUE);
    }
    queue.enqueue(in.attempt, value, op.deliveries());
    result.applied = true;
  }

  static void dequeue(Interpreter in, Op.Dequeue op, Result result) {
    checkNotNegative("lease_ms", op.leaseMillis());
    Attempt attempt = in.attempt;
    StoredQueue queue = queue(in, op.name());
    if (queue != null && op.leaseMillis() > 0) {
      Payload next = queue.peek(attempt, 0);
      attempt.checkWrite(next == null ? 0 : next.valueBytes());
    }
    Payload item = queue == null ? null : queue.dequeue(attempt);
    if (queue == null || item == null) {
      if (op.required()) {
        throw new StoreException(Code.CONDITION_FAILED, Text.of(op.name()) + " is empty");
      }
      return;
    }
    byte[] value = in.reply(item);
    result.applied = true;
    result.value = value;
    result.deliveries = Math.min(deliveries(attempt, item), Integer.MAX_VALUE - 1) + 1;
    if (op.leaseMillis() > 0) {
      long deadlineMillis = attempt.deadlineIn(op.leaseMillis());
      byte[] key = queue.lease(attempt, value.clone(), deadlineMillis, result.deliveries);
      byte[] lease = Arrays.copyOf(key, QueueKeys.LEASE_BYTES);
      QueueKeys.setVersion(lease, Result.OWN_VERSION);
      result.extras().lease = lease;
    }
  }

  static void peek(Interpreter in, Op.Peek op, Result result) {
    checkNotNegative("skip", op.skip());
    in.chargePassed(op.skip());
    StoredQueue queue = queue(in, op.name());
    Payload item = queue == null ? null : queue.peek(in.attempt, op.skip());
    Fingerprint fingerprint = new Fingerprint(op.check());
    if (item != null) {
      // Items enqueued together share a version, so it takes the value to tell them apart.
      byte[] value = fingerprint.onlyChecks() ? in.attempt.valueOf(item) : in.reply(item);
      in.chargePassed(value.length / Long.SIZE);
      fingerprint.add(value, in.attempt.versionOf(item));
      if (!fingerprint.onlyChecks()) {
        result.value = value;
        result.deliveries = deliveries(in.attempt, item);
      }
    }
    fingerprint.finish(false, op.name(), result);
  }

  static void ack(Interpreter in, Op.Ack op, Result result) {
    if (op.lease().length != QueueKeys.LEASE_BYTES) {
      throw new StoreException(Code.BAD_REQUEST, "that is not a lease from a dequeue");
    }
    StoredQueue queue = queue(in, op.name());
    if (queue == null || !queue.ack(in.attempt, op.lease())) {
      throw new StoreException(
          Code.CONDITION_FAILED,
          "the lease on " + Text.of(op.name()) + " has run out, or has been acknowledged");
    }
    result.applied = true;
  }

  /** Throws {@link Empty} if a dequeue from the queue would find nothing. */
  static void checkHasItem(Interpreter in, String name) {
    Structure structure = in.attempt.find(name);
    if (structure == null) {
      throw new Empty(new Outcome.NeedsItem(name, Long.MAX_VALUE));
    }
    if (structure instanceof StoredQueue queue && queue.peek(in.attempt, 0) == null) {
      throw new Empty(new Outcome.NeedsItem(name, queue.millisToNextLease(in.attempt)));
    }
  }

  /** Aborts a batch that has to wait for an item. */
  static final class Empty extends RuntimeException {
    private static final long serialVersionUID = 1;

    final transient Outcome.NeedsItem outcome;

    Empty(Outcome.NeedsItem outcome) {
      super(null, null, false, false);
      this.outcome = outcome;
    }
  }

  private static @Nullable StoredQueue queue(Interpreter in, String name) {
    Structure structure = in.attempt.find(name);
    if (structure instanceof StoredMap) {
      throw Interpreter.wrongType(structure, "a queue");
    }
    return (StoredQueue) structure;
  }

  private static int deliveries(Attempt attempt, Payload item) {
    return QueueKeys.deliveries(item.key(attempt.engine.pools));
  }

  private static void checkNotNegative(String field, long number) {
    if (number < 0) {
      throw new StoreException(Code.BAD_REQUEST, field + " must not be negative");
    }
  }
}
