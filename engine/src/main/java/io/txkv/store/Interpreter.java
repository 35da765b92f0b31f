package io.txkv.store;

import static java.util.Objects.requireNonNull;

import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Runs the operations of one attempt, and holds them to the {@link Limits}. Their logic is in
 * {@link MapOps} and {@link QueueOps}. An operation checks all it can before it changes anything.
 */
final class Interpreter {
  // The most that a reply spends on itself, and on each result, besides keys and values.
  private static final int REPLY_BYTES = 64;
  private static final int RESULT_BYTES = 48;

  final Attempt attempt;

  /** Whether the running operation is a dequeue that waits for an item. */
  boolean waitsForItem;

  /** The results so far of a batch, or null if the caller takes each one as it comes. */
  private @Nullable List<Result> results;

  private @Nullable Result written;
  private @Nullable List<Result> awaitingVersion;
  private boolean replayed;
  private int opCount;
  private long entriesPassed;
  private long replyBytes = REPLY_BYTES;

  @SuppressWarnings("unused") // Keeps the loads of a prefetch from being compiled away.
  private long prefetched;

  Interpreter(Attempt attempt) {
    this.attempt = attempt;
  }

  /** Runs a batch, or returns the results that are stored under its idempotency key. */
  List<Result> runBatch(Batch batch, @Nullable Idempotency idempotency) {
    results = idempotency == null ? null : idempotency.recall(attempt);
    if (results != null) {
      replayed = true;
      return results;
    }
    List<Result> all = runOps(batch, true);
    if (idempotency != null) {
      idempotency.remember(attempt, all);
    }
    return all;
  }

  List<Result> runOps(Batch batch, boolean prefetches) {
    List<Op> ops = batch.ops();
    List<Integer> waitingOps = batch.waitingOps();
    List<Result> all = new ArrayList<>(Math.min(ops.size(), Limits.OPERATIONS));
    results = all;
    for (int i = 0, waits = 0; i < ops.size(); i++) {
      if (prefetches && i % Prefetch.WINDOW == 0) {
        prefetched += Prefetch.ahead(attempt.engine.catalog, ops, i);
      }
      waitsForItem = waits < waitingOps.size() && waitingOps.get(waits) == i;
      waits += waitsForItem ? 1 : 0;
      all.add(run(ops.get(i)));
    }
    return all;
  }

  Result run(Op op) {
    int index = opCount++;
    Result result;
    try {
      if (index >= Limits.OPERATIONS) {
        throw new StoreException(
            Code.TOO_LARGE, "a transaction takes at most " + Limits.OPERATIONS + " operations");
      }
      attempt.tx.startOperation(); // Throws if the caller has kept a transaction that has ended.
      chargeReply(RESULT_BYTES);
      result = dispatch(op);
    } catch (StoreException e) {
      throw e.atOp(index);
    }
    if (result != written && (result.version == Result.OWN_VERSION || result.extras != null)) {
      if (awaitingVersion == null) {
        awaitingVersion = new ArrayList<>();
      }
      awaitingVersion.add(result);
    }
    return result;
  }

  private Result dispatch(Op op) {
    return switch (OpType.of(op)) {
      case GET -> MapOps.get(this, (Op.Get) op);
      case PUT -> MapOps.put(this, (Op.Put) op);
      case INSERT -> MapOps.insert(this, (Op.Insert) op);
      case REMOVE -> MapOps.remove(this, (Op.Remove) op);
      case ADD -> MapOps.add(this, (Op.Add) op);
      case REQUIRE_VALUE -> MapOps.require(this, (Op.RequireValue) op);
      case REQUIRE_VERSION -> MapOps.require(this, (Op.RequireVersion) op);
      case REQUIRE_ABSENT -> MapOps.require(this, (Op.RequireAbsent) op);
      case SCAN -> new RangeRead(this).scan((Op.Scan) op);
      case LIST -> new RangeRead(this).page((Op.Page) op);
      case ENQUEUE -> QueueOps.enqueue(this, (Op.Enqueue) op);
      case DEQUEUE -> QueueOps.dequeue(this, (Op.Dequeue) op);
      case PEEK -> QueueOps.peek(this, (Op.Peek) op);
      case ACK -> QueueOps.ack(this, (Op.Ack) op);
      case CREATE -> create((Op.Create) op);
      case DROP -> drop(op.name());
      case REMOVE_EXPIRED -> MapOps.removeExpired(this, (Op.RemoveExpired) op);
      case TTL -> MapOps.ttl(this, (Op.Ttl) op);
      case EXPIRE -> MapOps.expire(this, (Op.Expire) op);
      case SIZE -> size(op.name());
      case REMOVE_RANGE -> new RangeRemoval(this, (Op.RemoveRange) op).run();
      case EXTEND -> QueueOps.extend(this, (Op.Extend) op);
      case RELEASE -> QueueOps.release(this, (Op.Release) op);
      case ENQUEUE_DELAYED -> QueueOps.enqueue(this, (Op.EnqueueDelayed) op);
      case DEQUEUE_WITH_DEAD_LETTER ->
          new DeadLetters(this, (Op.DequeueWithDeadLetter) op).dequeue();
    };
  }

  /** Gives the results that depend on it the version that the transaction committed with. */
  void committed() {
    attempt.committed();
    long version = attempt.staging.version() + attempt.engine.versionOffset;
    if (written != null) {
      written.version = version;
    }
    if (awaitingVersion != null) {
      awaitingVersion.forEach(result -> result.resolveOwnVersion(version));
    }
  }

  /** Returns the outcome of a batch that has committed. */
  Outcome outcome() {
    return new Outcome.Committed(requireNonNull(results), attempt.staging.epoch(), replayed);
  }

  /** Returns the result of writing a key. All such writes of a transaction share one object. */
  Result written() {
    if (written == null) {
      written = Result.ofWrite(null, Result.OWN_VERSION);
    }
    return written;
  }

  private Result create(Op.Create create) {
    Structure present = attempt.find(create.name());
    if (present == null) {
      attempt.create(create.name(), create.type());
    } else if (present.definition.type() != create.type()) {
      throw wrongType(present, "a " + create.type().label());
    }
    return present == null ? Result.APPLIED : Result.NOTHING;
  }

  private Result drop(String name) {
    Structure structure = attempt.find(name);
    if (structure == null) {
      return Result.NOTHING;
    }
    attempt.drop(structure);
    return Result.APPLIED;
  }

  private Result size(String name) {
    Structure structure = attempt.find(name);
    Result result = new Result();
    result.extras().numbers =
        structure instanceof StoredQueue queue
            ? QueueOps.sizes(this, queue)
            : List.of(structure == null ? 0 : structure.describe().size());
    return result;
  }

  @Nullable StoredMap map(String name) {
    Structure structure = attempt.find(name);
    if (structure instanceof StoredQueue) {
      throw wrongType(structure, "a map");
    }
    return (StoredMap) structure;
  }

  /** Returns the store's time so long from now, or else at a time since 1970; or 0 for neither. */
  long timeOf(long afterMillis, long atMillis, String what) {
    if (afterMillis < 0 || atMillis < 0 || (afterMillis != 0 && atMillis != 0)) {
      throw new StoreException(Code.BAD_REQUEST, what + " is one positive duration or one time");
    }
    if (afterMillis != 0) {
      return attempt.deadlineIn(afterMillis);
    }
    return atMillis == 0 ? 0 : attempt.deadlineAt(atMillis);
  }

  /** Returns the value of a write, having checked it and its key against the limits. */
  byte[] valueToWrite(byte[] key, Op.Source source) {
    checkKey(key);
    byte[] value = valueOf(source);
    attempt.checkWrite(key.length + value.length);
    return value;
  }

  byte[] valueOf(Op.Source source) {
    byte[] value = source.bytes();
    if (value != null) {
      checkLength("value", value, Limits.VALUE_BYTES);
      return value;
    }
    int from = source.fromOp();
    if (results == null || from < 0 || from >= results.size()) {
      throw new StoreException(
          Code.BAD_REQUEST, "value_from must name an earlier operation of the same batch");
    }
    value = results.get(from).value;
    if (value == null) {
      throw new StoreException(Code.CONDITION_FAILED, "operation " + from + " returned no value");
    }
    return value;
  }

  /** Reads a value that goes into the reply. */
  byte[] reply(Payload payload) {
    chargeReply(payload.valueBytes());
    return attempt.valueOf(payload);
  }

  void chargeReply(int bytes) {
    replyBytes += bytes;
    if (results != null && replyBytes > Limits.TRANSACTION_BYTES) {
      throw new StoreException(
          Code.TOO_LARGE,
          "the reply would be over %d MiB".formatted(Limits.TRANSACTION_BYTES >> 20));
    }
  }

  /** Bounds the time and the read set of a batch whose operations return little. */
  void chargePassed(int entries) {
    entriesPassed += entries;
    if (results != null && entriesPassed > Limits.ENTRIES_PASSED) {
      throw new StoreException(
          Code.TOO_LARGE, "the batch passes more than " + Limits.ENTRIES_PASSED + " entries");
    }
  }

  static void checkNotNegative(String field, long number) {
    if (number < 0) {
      throw new StoreException(Code.BAD_REQUEST, field + " must not be negative");
    }
  }

  static void checkKey(byte[] key) {
    checkLength("key", key, Limits.KEY_BYTES);
  }

  private static void checkLength(String what, byte[] bytes, int limitBytes) {
    if (bytes.length > limitBytes) {
      throw new StoreException(
          Code.TOO_LARGE,
          "a %s of %d bytes is over the limit of %d".formatted(what, bytes.length, limitBytes));
    }
  }

  static StoreException wrongType(Structure structure, String wanted) {
    Definition found = structure.definition;
    return new StoreException(
        Code.WRONG_TYPE,
        Text.of(found.name()) + " is a " + found.type().label() + ", not " + wanted);
  }
}
