package io.txkv.store;

import static io.txkv.store.Interpreter.checkNotNegative;

import io.txkv.montage.Claim;
import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The operations on queues. {@link DeadLetters} has one more. */
final class QueueOps {
  private static final byte[] NO_KEY = {};

  /** A size looks at no more items that have come due, and counts the rest as still hidden. */
  private static final int MOST_DUE_TO_COUNT = 10_000;

  private QueueOps() {}

  static Result enqueue(Interpreter in, Op.Enqueue op) {
    checkNotNegative("deliveries", op.deliveries());
    byte[] value = in.valueToWrite(NO_KEY, op.value());
    queueToWrite(in, op.name()).enqueue(in.attempt, value, op.deliveries(), Claim.DATA);
    return Result.APPLIED;
  }

  static Result enqueue(Interpreter in, Op.EnqueueDelayed op) {
    checkNotNegative("deliveries", op.deliveries());
    long dueMillis = in.timeOf(op.delayMillis(), op.dueAtMillis(), "a delay");
    if (dueMillis == 0) {
      return enqueue(in, new Op.Enqueue(op.name(), op.value(), op.deliveries()));
    }
    byte[] value = in.valueToWrite(NO_KEY, op.value());
    queueToWrite(in, op.name()).delay(in.attempt, value, dueMillis, op.deliveries(), Claim.DATA);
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
        long retryMillis = queue == null ? Long.MAX_VALUE : queue.millisToNextDue(attempt);
        throw new Empty(new Outcome.NeedsItem(op.name(), retryMillis), null);
      } else if (op.required()) {
        throw isEmpty(op.name());
      }
      return Result.NOTHING;
    }
    byte[] value = in.reply(item);
    Result result = Result.ofWrite(value, 0);
    result.deliveries = Math.min(deliveries(item), Integer.MAX_VALUE - 1) + 1;
    if (op.leaseMillis() > 0) {
      lease(attempt, queue, value.clone(), op.leaseMillis(), result);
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
        result.deliveries = deliveries(item);
      }
    }
    fingerprint.finish(false, op.name(), result);
    return result;
  }

  static Result ack(Interpreter in, Op.Ack op) {
    Leased held = leased(in, op.name(), op.lease());
    held.queue.remove(in.attempt, held.item);
    return Result.APPLIED;
  }

  static Result extend(Interpreter in, Op.Extend op) {
    if (op.leaseMillis() < 1) {
      throw new StoreException(Code.BAD_REQUEST, "lease_ms must be at least 1");
    }
    Leased held = leased(in, op.name(), op.lease());
    Result result = Result.ofWrite(null, 0);
    result.deliveries = deliveries(held.item);
    lease(in.attempt, held.queue, held.takeValue(in.attempt), op.leaseMillis(), result);
    return result;
  }

  static Result release(Interpreter in, Op.Release op) {
    checkNotNegative("delay_ms", op.delayMillis());
    Attempt attempt = in.attempt;
    Leased held = leased(in, op.name(), op.lease());
    int deliveries = deliveries(held.item);
    long dueMillis = attempt.deadlineIn(op.delayMillis());
    held.queue.delay(attempt, held.takeValue(attempt), dueMillis, deliveries, Claim.MOVE);
    return Result.APPLIED;
  }

  /** Returns how many items can be dequeued, how many are leased, and how many are delayed. */
  static List<Long> sizes(Interpreter in, StoredQueue queue) {
    StoreStats.Structure stored = queue.describe();
    // An item whose time has come is not moved, so the queue still counts it as leased or delayed.
    List<Payload> due = queue.due(in.attempt, MOST_DUE_TO_COUNT);
    in.chargePassed(due.size());
    long leases = Math.min(stored.leased(), countCommitted(due, QueueKeys.LEASED_BYTES));
    long delays = Math.min(stored.delayed(), countCommitted(due, QueueKeys.DELAYED_BYTES));
    return List.of(
        stored.size() + leases + delays, stored.leased() - leases, stored.delayed() - delays);
  }

  /** Aborts a batch that has to wait for an item. */
  static final class Empty extends RuntimeException {
    private static final long serialVersionUID = 1;

    final transient Outcome.NeedsItem outcome;

    /**
     * The dequeue, if it found dead letters. They should move although the batch goes on waiting.
     */
    final transient Op.@Nullable DequeueWithDeadLetter withDeadLetters;

    Empty(Outcome.NeedsItem outcome, Op.@Nullable DequeueWithDeadLetter withDeadLetters) {
      super(null, null, false, false);
      this.outcome = outcome;
      this.withDeadLetters = withDeadLetters;
    }
  }

  static @Nullable StoredQueue queue(Interpreter in, String name) {
    Structure structure = in.attempt.find(name);
    if (structure instanceof StoredMap) {
      throw Interpreter.wrongType(structure, "a queue");
    }
    return (StoredQueue) structure;
  }

  static StoredQueue queueToWrite(Interpreter in, String name) {
    StoredQueue queue = queue(in, name);
    return queue != null ? queue : (StoredQueue) in.attempt.create(name, StructureType.QUEUE);
  }

  static int deliveries(Payload item) {
    return QueueKeys.deliveries(item.key());
  }

  static StoreException isEmpty(String name) {
    return new StoreException(Code.CONDITION_FAILED, Text.of(name) + " is empty");
  }

  /** An item whose lease still runs. */
  private record Leased(StoredQueue queue, Payload item) {
    /** Removes the item, and returns its value for the caller to store again. */
    byte[] takeValue(Attempt attempt) {
      attempt.checkWrite(item.valueBytes());
      byte[] value = attempt.valueOf(item);
      queue.remove(attempt, item);
      return value;
    }
  }

  private static Leased leased(Interpreter in, String name, byte[] lease) {
    if (lease.length != QueueKeys.LEASE_BYTES) {
      throw new StoreException(Code.BAD_REQUEST, "that is not a lease from a dequeue");
    }
    StoredQueue queue = queue(in, name);
    Payload item = queue == null ? null : queue.leasedItem(in.attempt, lease);
    if (queue == null || item == null) {
      throw new StoreException(
          Code.CONDITION_FAILED,
          "the lease on " + Text.of(name) + " has run out, or has been acknowledged");
    }
    return new Leased(queue, item);
  }

  /** Puts an item out on lease with the result's deliveries, and gives the result the lease. */
  private static void lease(
      Attempt attempt, StoredQueue queue, byte[] value, long millis, Result result) {
    byte[] key = queue.lease(attempt, value, attempt.deadlineIn(millis), result.deliveries);
    byte[] lease = Arrays.copyOf(key, QueueKeys.LEASE_BYTES);
    QueueKeys.setVersion(lease, Result.OWN_VERSION);
    result.extras().lease = lease;
  }

  private static long countCommitted(List<Payload> items, int keyBytes) {
    return items.stream().filter(item -> item.keyBytes() == keyBytes && !item.isDraft()).count();
  }
}
