package io.txkv.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.txkv.montage.Claim;
import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The operations on one key of a map. */
final class MapOps {
  private static final int LONGEST_NUMBER_BYTES = 20;

  private MapOps() {}

  static Result get(Interpreter in, Op.Get op) {
    Payload found = read(in, op.name(), op.key());
    if (found == null) {
      return Result.NOTHING;
    }
    Result result = new Result();
    result.value = in.reply(found);
    result.version = in.attempt.versionOf(found);
    return result;
  }

  static Result put(Interpreter in, Op.Put op) {
    byte[] value = in.valueToWrite(op.key(), op.value());
    long expiresAtMillis = timeOf(in, op.expiry());
    StoredMap map = mapToWrite(in, op.name());
    Payload old = map.put(in.attempt, op.key(), value, expiresAtMillis, Claim.DATA);
    return old != null && op.previous()
        ? Result.ofWrite(in.reply(old), Result.OWN_VERSION)
        : in.written();
  }

  static Result insert(Interpreter in, Op.Insert op) {
    byte[] value = in.valueToWrite(op.key(), op.value());
    long expiresAtMillis = timeOf(in, op.expiry());
    StoredMap map = mapToWrite(in, op.name());
    return map.insert(in.attempt, op.key(), value, expiresAtMillis) ? in.written() : Result.NOTHING;
  }

  static Result remove(Interpreter in, Op.Remove op) {
    Interpreter.checkKey(op.key());
    in.attempt.checkWrite(op.key().length);
    StoredMap map = in.map(op.name());
    Payload old = map == null ? null : map.remove(in.attempt, op.key());
    if (old == null) {
      return Result.NOTHING;
    }
    return op.previous() ? Result.ofWrite(in.reply(old), 0) : Result.APPLIED;
  }

  static Result add(Interpreter in, Op.Add op) {
    if (op.min() > op.max()) {
      throw new StoreException(Code.BAD_REQUEST, "the minimum is above the maximum");
    }
    Payload old = read(in, op.name(), op.key());
    long before = old == null ? 0 : numberIn(in, old, op);
    long sum = before + op.delta();
    if (((before ^ sum) & (op.delta() ^ sum)) < 0) {
      throw failed(op.name(), op.key(), "would overflow 64 bits");
    } else if (sum < op.min()) {
      throw failed(op.name(), op.key(), "would become " + sum + ", below the minimum " + op.min());
    } else if (sum > op.max()) {
      throw failed(op.name(), op.key(), "would become " + sum + ", above the maximum " + op.max());
    }
    byte[] value = Long.toString(sum).getBytes(US_ASCII);
    in.attempt.checkWrite(op.key().length + value.length);
    in.chargeReply(value.length);
    long expiresAtMillis = old == null ? 0 : old.expiresAtMillis();
    mapToWrite(in, op.name()).put(in.attempt, op.key(), value, expiresAtMillis, Claim.DATA);
    return Result.ofWrite(value.clone(), Result.OWN_VERSION);
  }

  static Result require(Interpreter in, Op.RequireValue op) {
    byte[] wanted = in.valueOf(op.value());
    Payload found = present(in, op.name(), op.key());
    if (found.valueBytes() != wanted.length || !Arrays.equals(in.attempt.valueOf(found), wanted)) {
      throw failed(op.name(), op.key(), "has another value");
    }
    return Result.NOTHING;
  }

  static Result require(Interpreter in, Op.RequireVersion op) {
    Payload found = present(in, op.name(), op.key());
    if (found.isDraft() || in.attempt.versionOf(found) != op.version()) {
      throw failed(op.name(), op.key(), "has another version");
    }
    return Result.NOTHING;
  }

  static Result require(Interpreter in, Op.RequireAbsent op) {
    if (!op.absent()) {
      present(in, op.name(), op.key());
    } else if (read(in, op.name(), op.key()) != null) {
      throw failed(op.name(), op.key(), "exists");
    }
    return Result.NOTHING;
  }

  static Result ttl(Interpreter in, Op.Ttl op) {
    Payload found = read(in, op.name(), op.key());
    if (found == null) {
      return Result.NOTHING;
    }
    Result result = new Result();
    result.applied = true;
    result.version = in.attempt.versionOf(found);
    if (found.expiresAtMillis() != 0) {
      result.extras().numbers = List.of(found.expiresAtMillis() - in.attempt.nowMillis());
    }
    return result;
  }

  static Result expire(Interpreter in, Op.Expire op) {
    long expiresAtMillis = timeOf(in, op.expiry());
    Payload old = read(in, op.name(), op.key());
    if (old == null) {
      return Result.NOTHING;
    }
    in.attempt.checkWrite(op.key().length + old.valueBytes());
    // The record grows by its expiry at most, and setting one is a way to relieve a full store.
    Claim claim = old.expiresAtMillis() == 0 ? Claim.MARGIN : Claim.MOVE;
    byte[] value = in.attempt.valueOf(old);
    mapToWrite(in, op.name()).put(in.attempt, op.key(), value, expiresAtMillis, claim);
    return in.written();
  }

  static Result removeExpired(Interpreter in, Op.RemoveExpired op) {
    Attempt attempt = in.attempt;
    Structure structure =
        op.own() ? attempt.engine.catalog.idempotency : ReservedNames.findAny(attempt, op.name());
    if (structure instanceof StoredMap map) {
      map.get(attempt, op.key()); // Reading an expired key removes it.
    }
    return Result.NOTHING;
  }

  private static long timeOf(Interpreter in, Op.Expiry expiry) {
    return in.timeOf(expiry.afterMillis(), expiry.atMillis(), "an expiry");
  }

  private static long numberIn(Interpreter in, Payload payload, Op.Add op) {
    try {
      boolean fits = payload.valueBytes() <= LONGEST_NUMBER_BYTES;
      return Long.parseLong(fits ? new String(in.attempt.valueOf(payload), US_ASCII) : "");
    } catch (NumberFormatException e) {
      throw new StoreException(
          Code.NOT_A_NUMBER, Text.of(op.name(), op.key()) + " is not a 64-bit decimal number");
    }
  }

  private static Payload present(Interpreter in, String name, byte[] key) {
    Payload found = read(in, name, key);
    if (found == null) {
      throw failed(name, key, "is absent");
    }
    return found;
  }

  private static @Nullable Payload read(Interpreter in, String name, byte[] key) {
    Interpreter.checkKey(key);
    StoredMap map = in.map(name);
    return map == null ? null : map.get(in.attempt, key);
  }

  private static StoredMap mapToWrite(Interpreter in, String name) {
    StoredMap map = in.map(name);
    return map != null ? map : (StoredMap) in.attempt.create(name, StructureType.HASH);
  }

  private static StoreException failed(String name, byte[] key, String problem) {
    return new StoreException(Code.CONDITION_FAILED, Text.of(name, key) + " " + problem);
  }
}
