package io.txkv.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.txkv.montage.Claim;
import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Runs the operations of one attempt. An operation checks all it can before it changes anything.
 */
final class Interpreter {
  // The most that a reply spends on itself, and on each result, besides keys and values.
  private static final int REPLY_BYTES = 64;
  private static final int RESULT_BYTES = 48;

  private static final int LONGEST_NUMBER_BYTES = 20;

  final Attempt attempt;

  /** The results so far of a batch, or null if the caller takes each one as it comes. */
  private final @Nullable List<Result> results;

  private @Nullable List<Result> awaitingVersion;
  private int opCount;
  private long entriesPassed;
  private long replyBytes = REPLY_BYTES;

  Interpreter(Attempt attempt, @Nullable List<Result> results) {
    this.attempt = attempt;
    this.results = results;
  }

  Result run(Op op) {
    int index = opCount++;
    Result result = new Result();
    try {
      if (index >= Limits.OPERATIONS) {
        throw new StoreException(
            Code.TOO_LARGE, "a transaction takes at most " + Limits.OPERATIONS + " operations");
      }
      attempt.tx.startOperation(); // Above all, fails a caller that kept an ended transaction.
      chargeReply(RESULT_BYTES);
      dispatch(op, result);
    } catch (StoreException e) {
      throw e.atOp(index);
    }
    if (result.version == Result.OWN_VERSION || result.extras != null) {
      if (awaitingVersion == null) {
        awaitingVersion = new ArrayList<>();
      }
      awaitingVersion.add(result);
    }
    if (results != null) {
      results.add(result);
    }
    return result;
  }

  List<Result> results() {
    return results == null ? List.of() : results;
  }

  /** Gives the results that depend on it the version that the transaction committed with. */
  void committed() {
    attempt.committed();
    if (awaitingVersion != null) {
      long version = attempt.staging.version() + attempt.engine.versionOffset;
      for (Result result : awaitingVersion) {
        result.resolveOwnVersion(version);
      }
    }
  }

  private void dispatch(Op op, Result result) {
    if (op instanceof Op.Get get) {
      Payload found = read(get.name(), get.key());
      if (found != null) {
        result.value = reply(found);
        result.version = attempt.versionOf(found);
      }
    } else if (op instanceof Op.Put put) {
      put(put, result);
    } else if (op instanceof Op.Insert insert) {
      insert(insert, result);
    } else if (op instanceof Op.Remove remove) {
      remove(remove, result);
    } else if (op instanceof Op.Add add) {
      add(add, result);
    } else {
      dispatchLessCommon(op, result);
    }
  }

  private void dispatchLessCommon(Op op, Result result) {
    if (op instanceof Op.Enqueue enqueue) {
      QueueOps.enqueue(this, enqueue, result);
    } else if (op instanceof Op.Dequeue dequeue) {
      QueueOps.dequeue(this, dequeue, result);
    } else if (op instanceof Op.Peek peek) {
      QueueOps.peek(this, peek, result);
    } else if (op instanceof Op.Ack ack) {
      QueueOps.ack(this, ack, result);
    } else if (op instanceof Op.Scan scan) {
      new RangeRead(this, result).scan(scan);
    } else if (op instanceof Op.Page page) {
      new RangeRead(this, result).page(page);
    } else if (op instanceof Op.Create create) {
      create(create, result);
    } else if (op instanceof Op.Drop drop) {
      Structure structure = attempt.find(drop.name());
      result.applied = structure != null;
      if (structure != null) {
        attempt.drop(structure);
      }
    } else if (op instanceof Op.Reap reap) {
      Structure in = reap.own() ? attempt.engine.catalog.idempotency : attempt.find(reap.name());
      if (in instanceof StoredMap map) {
        map.get(attempt, reap.key());
      }
    } else {
      require(op);
    }
  }

  private void put(Op.Put put, Result result) {
    byte[] value = valueToWrite(put.key(), put.value());
    long expiresAtMillis = expiryOf(put.expiry());
    StoredMap map = mapToWrite(put.name());
    Payload old = map.put(attempt, put.key(), value, expiresAtMillis, Claim.DATA);
    result.value = old != null && put.previous() ? reply(old) : null;
    result.applied = true;
    result.version = Result.OWN_VERSION;
  }

  private void insert(Op.Insert insert, Result result) {
    byte[] value = valueToWrite(insert.key(), insert.value());
    long expiresAtMillis = expiryOf(insert.expiry());
    result.applied =
        mapToWrite(insert.name()).insert(attempt, insert.key(), value, expiresAtMillis);
    result.version = result.applied ? Result.OWN_VERSION : 0;
  }

  private void remove(Op.Remove remove, Result result) {
    checkKey(remove.key());
    attempt.checkWrite(remove.key().length);
    StoredMap map = map(remove.name());
    Payload old = map == null ? null : map.remove(attempt, remove.key());
    result.value = old != null && remove.previous() ? reply(old) : null;
    result.applied = old != null;
  }

  private void add(Op.Add add, Result result) {
    if (add.min() > add.max()) {
      throw new StoreException(Code.BAD_REQUEST, "the minimum is above the maximum");
    }
    Payload old = read(add.name(), add.key());
    long before = old == null ? 0 : numberIn(old, add);
    long sum = before + add.delta();
    if (((before ^ sum) & (add.delta() ^ sum)) < 0) {
      throw failed(add.name(), add.key(), "would overflow 64 bits");
    } else if (sum < add.min()) {
      throw failed(
          add.name(), add.key(), "would become " + sum + ", below the minimum " + add.min());
    } else if (sum > add.max()) {
      throw failed(
          add.name(), add.key(), "would become " + sum + ", above the maximum " + add.max());
    }
    byte[] value = Long.toString(sum).getBytes(US_ASCII);
    attempt.checkWrite(add.key().length + value.length);
    chargeReply(value.length);
    long expiresAtMillis = old == null ? 0 : old.expiresAtMillis();
    mapToWrite(add.name()).put(attempt, add.key(), value, expiresAtMillis, Claim.DATA);
    result.value = value.clone();
    result.applied = true;
    result.version = Result.OWN_VERSION;
  }

  private long numberIn(Payload payload, Op.Add add) {
    try {
      boolean fits = payload.valueBytes() <= LONGEST_NUMBER_BYTES;
      return Long.parseLong(fits ? new String(attempt.valueOf(payload), US_ASCII) : "");
    } catch (NumberFormatException e) {
      throw new StoreException(
          Code.NOT_A_NUMBER, Text.of(add.name(), add.key()) + " is not a 64-bit decimal number");
    }
  }

  private void require(Op op) {
    if (op instanceof Op.RequireValue require) {
      byte[] wanted = valueOf(require.value());
      Payload found = present(require.name(), require.key());
      if (found.valueBytes() != wanted.length || !Arrays.equals(attempt.valueOf(found), wanted)) {
        throw failed(require.name(), require.key(), "has another value");
      }
    } else if (op instanceof Op.RequireVersion require) {
      Payload found = present(require.name(), require.key());
      if (found.isDraft() || attempt.versionOf(found) != require.version()) {
        throw failed(require.name(), require.key(), "has another version");
      }
    } else if (op instanceof Op.RequireAbsent require) {
      if (!require.absent()) {
        present(require.name(), require.key());
      } else if (read(require.name(), require.key()) != null) {
        throw failed(require.name(), require.key(), "exists");
      }
    } else {
      throw new IllegalArgumentException("no such operation: " + op);
    }
  }

  private void create(Op.Create create, Result result) {
    Structure present = attempt.find(create.name());
    if (present == null) {
      attempt.create(create.name(), create.type());
      result.applied = true;
    } else if (present.definition.type() != create.type()) {
      throw wrongType(present, "a " + create.type().label());
    }
  }

  private Payload present(String name, byte[] key) {
    Payload found = read(name, key);
    if (found == null) {
      throw failed(name, key, "is absent");
    }
    return found;
  }

  private @Nullable Payload read(String name, byte[] key) {
    checkKey(key);
    StoredMap map = map(name);
    return map == null ? null : map.get(attempt, key);
  }

  @Nullable StoredMap map(String name) {
    Structure structure = attempt.find(name);
    if (structure instanceof StoredQueue) {
      throw wrongType(structure, "a map");
    }
    return (StoredMap) structure;
  }

  private StoredMap mapToWrite(String name) {
    StoredMap map = map(name);
    return map != null ? map : (StoredMap) attempt.create(name, StructureType.HASH);
  }

  private long expiryOf(Op.Expiry expiry) {
    long after = expiry.afterMillis();
    if (after < 0 || expiry.atMillis() < 0 || (after != 0 && expiry.atMillis() != 0)) {
      throw new StoreException(Code.BAD_REQUEST, "an expiry is one positive duration or one time");
    }
    return after != 0 ? attempt.deadlineIn(after) : expiry.atMillis();
  }

  /** Returns the value of a write, having checked it and its key against the limits. */
  byte[] valueToWrite(byte[] key, Op.Source source) {
    checkKey(key);
    byte[] value = valueOf(source);
    attempt.checkWrite(key.length + value.length);
    return value;
  }

  private byte[] valueOf(Op.Source source) {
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

  private static StoreException failed(String name, byte[] key, String problem) {
    return new StoreException(Code.CONDITION_FAILED, Text.of(name, key) + " " + problem);
  }
}
