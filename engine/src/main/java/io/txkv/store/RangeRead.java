package io.txkv.store;

import io.txkv.index.HashedIndex;
import io.txkv.montage.Payload;
import io.txkv.store.StoreException.Code;
import io.txkv.structures.KeyOrder;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One scan or page. A cursor starts with a byte that says what kind of map it is for. An ordered
 * map's then has the next key; a hash map's has the tag of the store's hash and a position.
 */
final class RangeRead {
  private static final int DEFAULT_PAGE_ENTRIES = 1000;
  private static final int ENTRY_BYTES = 32;
  private static final int PAGE_BYTES = 4 << 20;
  private static final int MOST_PASSED_OVER_BY_A_PAGE = 4000;
  private static final int MOST_EXPIRED_BYTES_TO_REMOVE = 1 << 20;
  private static final byte ORDERED_CURSOR = 'o';
  private static final byte HASH_CURSOR = 'h';
  private static final int HASH_CURSOR_BYTES = 1 + 2 * Integer.BYTES;

  private final Interpreter in;
  private final Attempt attempt;
  private final Result result = new Result();
  private final List<Result.Entry> entries = new ArrayList<>();
  private final List<byte[]> expired = new ArrayList<>();
  private long expiredBytes;
  private long entryBytes;
  private int taken;
  private int passedOver;

  RangeRead(Interpreter in) {
    this.in = in;
    this.attempt = in.attempt;
    result.extras().entries = entries;
  }

  Result scan(Op.Scan op) {
    checkLimit(op.limit());
    StoredMap map = in.map(op.name());
    if (map instanceof StoredHashMap) {
      throw Interpreter.wrongType(map, "an ordered map");
    }
    Fingerprint fingerprint = new Fingerprint(op.check());
    boolean[] more = {false};
    if (map instanceof StoredOrderedMap ordered) {
      visit(
          ordered,
          op.from(),
          op.to(),
          op.prefix(),
          op.reverse(),
          (key, payload) -> {
            more[0] = taken == op.limit() && op.limit() > 0;
            if (!more[0]) {
              taken++;
              fingerprint.add(key, attempt.versionOf(payload));
              if (!fingerprint.onlyChecks()) {
                take(key.clone(), payload);
              }
            }
            return !more[0];
          });
    }
    fingerprint.finish(more[0], op.name(), result);
    result.extras().more = more[0] && !fingerprint.onlyChecks();
    return finish(map);
  }

  Result page(Op.Page op) {
    checkLimit(op.limit());
    int limit = op.limit() == 0 ? DEFAULT_PAGE_ENTRIES : op.limit();
    StoredMap map = in.map(op.name());
    if (map instanceof StoredOrderedMap ordered) {
      pageInOrder(ordered, op, limit);
    } else if (map instanceof StoredHashMap hash) {
      pageByHash(hash, op, limit);
    }
    result.extras().more = result.cursor() != null;
    return finish(map);
  }

  private void pageInOrder(StoredOrderedMap map, Op.Page op, int limit) {
    byte[] cursor = op.cursor();
    if (cursor != null && (cursor.length == 0 || cursor[0] != ORDERED_CURSOR)) {
      throw foreignCursor();
    }
    byte[] from = cursor == null ? null : Arrays.copyOfRange(cursor, 1, cursor.length);
    visit(
        map,
        from,
        null,
        op.prefix(),
        false,
        (key, payload) -> {
          if (isPageFull(limit)) {
            result.extras().cursor =
                ByteBuffer.allocate(1 + key.length).put(ORDERED_CURSOR).put(key).array();
            return false;
          }
          take(key.clone(), payload);
          return true;
        });
  }

  private void pageByHash(StoredHashMap map, Op.Page op, int limit) {
    in.chargePassed(Limits.ENTRIES_PASSED / 20);
    int tag = map.keyHash.tag();
    int position = HashedIndex.EDGE;
    if (op.cursor() != null) {
      ByteBuffer cursor = ByteBuffer.wrap(op.cursor());
      if (cursor.remaining() != HASH_CURSOR_BYTES
          || cursor.get() != HASH_CURSOR
          || cursor.getInt() != tag) {
        throw foreignCursor();
      }
      position = cursor.getInt();
    }
    byte[] prefix = op.prefix();
    int next =
        map.index.visit(
            attempt.tx,
            position,
            payload -> {
              byte[] key = payload.key();
              if (isLive(key, payload) && (prefix == null || startsWith(key, prefix))) {
                take(key, payload);
              } else {
                passedOver++;
              }
              return !isPageFull(limit) && passedOver < MOST_PASSED_OVER_BY_A_PAGE;
            });
    // Keys with one hash lie in the order that they came in, which replicas need not share.
    entries.sort(Comparator.comparing(Result.Entry::key, KeyOrder.BYTES));
    expired.sort(KeyOrder.BYTES);
    if (next != HashedIndex.EDGE) {
      ByteBuffer cursor = ByteBuffer.allocate(HASH_CURSOR_BYTES);
      result.extras().cursor = cursor.put(HASH_CURSOR).putInt(tag).putInt(next).array();
    }
  }

  /** Visits the live entries that are within the bounds and have the prefix. */
  private void visit(
      StoredOrderedMap map,
      byte @Nullable [] from,
      byte @Nullable [] to,
      byte @Nullable [] prefix,
      boolean reverse,
      BiPredicate<byte[], Payload> visitor) {
    byte[] low = from;
    byte[] high = to;
    if (prefix != null) {
      byte[] beyond = beyond(prefix);
      low = low == null || Arrays.compareUnsigned(prefix, low) > 0 ? prefix : low;
      high =
          high == null || (beyond != null && Arrays.compareUnsigned(beyond, high) < 0)
              ? beyond
              : high;
    }
    if (low == null || high == null || Arrays.compareUnsigned(low, high) < 0) {
      map.index.scan(
          attempt.tx,
          low,
          high,
          reverse,
          (key, payload) -> !isLive(key, payload) || visitor.test(key, payload));
    }
  }

  private boolean isPageFull(int limit) {
    return entries.size() >= limit || entryBytes >= PAGE_BYTES;
  }

  private void take(byte[] key, Payload payload) {
    in.chargeReply(ENTRY_BYTES + key.length);
    entries.add(new Result.Entry(key, in.reply(payload), attempt.versionOf(payload)));
    entryBytes += ENTRY_BYTES + key.length + payload.valueBytes();
  }

  /** Notes an expired key for removal, up to a bound beyond which the background does it. */
  private boolean isLive(byte[] key, Payload payload) {
    in.chargePassed(1);
    if (!attempt.hasExpired(payload)) {
      return true;
    }
    expiredBytes += key.length + Long.BYTES;
    if (expiredBytes <= MOST_EXPIRED_BYTES_TO_REMOVE) {
      expired.add(key);
    }
    return false;
  }

  private Result finish(@Nullable StoredMap map) {
    byte[] cursor = result.cursor();
    in.chargeReply(cursor == null ? 0 : cursor.length);
    if (map != null) {
      expired.forEach(key -> map.remove(attempt, key));
    }
    return result;
  }

  /** Returns the lowest key above all that have a prefix, or null if there is none. */
  private static byte @Nullable [] beyond(byte[] prefix) {
    for (int length = prefix.length; length > 0; length--) {
      if (prefix[length - 1] != (byte) 0xff) {
        byte[] beyond = Arrays.copyOf(prefix, length);
        beyond[length - 1]++;
        return beyond;
      }
    }
    return null;
  }

  static boolean startsWith(byte[] key, byte[] prefix) {
    return key.length >= prefix.length
        && Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length);
  }

  private static void checkLimit(int limit) {
    if (limit < 0) {
      throw new StoreException(Code.BAD_REQUEST, "limit must not be negative");
    }
  }

  private static StoreException foreignCursor() {
    return new StoreException(Code.BAD_REQUEST, "the cursor is from another map or another store");
  }
}
