package io.txkv.store;

import io.txkv.montage.Payload;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** One {@link Op.RemoveRange}. It removes the expired keys that it meets too, but counts none. */
final class RangeRemoval {
  // One operation does no more work than the largest batch of removals could.
  private static final int MOST_KEYS = Limits.OPERATIONS;
  private static final int MOST_KEY_BYTES = Limits.TRANSACTION_BYTES / 2;

  private final Interpreter in;
  private final Op.RemoveRange op;
  private final byte[] prefix;
  private final List<byte[]> keys = new ArrayList<>();
  private long keyBytes;
  private long liveKeys;
  private boolean more;

  RangeRemoval(Interpreter in, Op.RemoveRange op) {
    this.in = in;
    this.op = op;
    this.prefix = op.prefix() == null ? new byte[0] : op.prefix();
  }

  Result run() {
    Interpreter.checkNotNegative("limit", op.limit());
    StoredMap map = in.map(op.name());
    if (map instanceof StoredOrderedMap ordered) {
      byte[] from = op.from();
      byte[] low = from != null && Arrays.compareUnsigned(from, prefix) > 0 ? from : prefix;
      if (op.to() == null || Arrays.compareUnsigned(low, op.to()) < 0) {
        ordered.index.scan(in.attempt.tx, low, op.to(), false, this::visit);
      }
      in.attempt.checkWrite(keyBytes);
      keys.forEach(key -> ordered.remove(in.attempt, key));
    } else if (map != null) {
      throw Interpreter.wrongType(map, "an ordered map");
    }
    Result result = new Result();
    result.applied = liveKeys > 0;
    result.extras().numbers = List.of(liveKeys);
    result.extras().more = more;
    return result;
  }

  private boolean visit(byte[] key, Payload payload) {
    if (!RangeRead.startsWith(key, prefix)) {
      return false;
    }
    in.chargePassed(1);
    boolean isLive = !in.attempt.hasExpired(payload);
    more =
        keys.size() == MOST_KEYS
            || keyBytes + key.length > MOST_KEY_BYTES
            || (isLive && op.limit() > 0 && liveKeys == op.limit());
    if (!more) {
      keys.add(key.clone());
      keyBytes += key.length;
      liveKeys += isLive ? 1 : 0;
    }
    return !more;
  }
}
