package io.txkv.store;

import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The operations on queues. */
final class QueueOps {
  private static final byte[] NO_KEY = {};

  private QueueOps() {}

  static Result enqueue(Interpreter in, Op.Enqueue op) {
    checkNotNegative("deliveries", op.deliveries());
    byte[] value = in.valueToWrite(NO_KEY, op.value());
    StoredQueue queue = queue(in, op.name());
    if (queue == null) {
      queue = (StoredQueue) in.attempt.create(op.name(), StructureType.QUEUE);
    }
    queue.enqueue(in.attempt, value, op.deliveries());
    return Result.APPLIED;
  }

  static Result dequeue(Interpreter in, Op.Dequeue op) {
    checkNotNegative("lease_ms", op.leaseMillis());
    Attempt attempt = in.attempt;
    StoredQueue queue = queue(in, op.name());
    if (queue != null && op.leaseMillis() > 0) {
      Payload next = queue.peek(attempt, 0);
      attempt.checkWrite(next == null ? 0 : next.valueBytes());
    }
    Payload item = queue == null ? null : queue.dequeue(attempt);
    if (queue == null || item == null) {
      if (in.waitsForItem) {
        long retryMillis = queue == null ? Long.MAX_VALUE : queue.millisToNextLease(attempt);
        throw new Empty(new Outcome.NeedsItem(op.name(), retryMillis));
      } else if (op.required()) {
        throw new StoreException(Code.CONDITION_FAILED, Text.of(op.name()) + " is empty");
      }
      return Result.NOTHING;
    }
    byte[] value = in.reply(item);
    Result result = Result.ofWrite(value, 0);
    result.deliveries = Math.min(deliveries(attempt, item), Integer.MAX_VALUE - 1) + 1;
    if (op.leaseMillis() > 0) {
      long deadlineMillis = attempt.deadlineIn(op.leaseMillis());
      byte[] key = queue.lease(attempt, value.clone(), deadlineMillis, result.deliveries);
      byte[] lease = Arrays.copyOf(key, QueueKeys.LEASE_BYTES);
      QueueKeys.setVersion(lease, Result.OWN_VERSION);
      result.extras().lease = lease;
    }
    return result;
  }

  static Result peek(Interpreter in, Op.Peek op) {
    checkNotNegative("skip", op.skip());
    in.chargePassed(op.skip());
    StoredQueue queue = queue(in, op.name());
    Payload item = queue == null ? null : queue.peek(in.attempt, op.skip());
    Result result = new Result();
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
    return result;
  }

  static Result ack(Interpreter in, Op.Ack op) {
    if (op.lease().length != QueueKeys.LEASE_BYTES) {
      throw new StoreException(Code.BAD_REQUEST, "that is not a lease from a dequeue");
    }
    StoredQueue queue = queue(in, op.name());
    if (queue == null || !queue.ack(in.attempt, op.lease())) {
      throw new StoreException(
          Code.CONDITION_FAILED,
          "the lease on " + Text.of(op.name()) + " has run out, or has been acknowledged");
    }
    return Result.APPLIED;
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
