package io.txkv.bench.footprint;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.txkv.store.Op;
import io.txkv.store.Store;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntUnaryOperator;

/** Numbered records: a key such as {@code key:000000000042}, and a value that does not compress. */
public final class Records {
  /** The length of every key. */
  public static final int KEY_BYTES = 16;

  /** The usual length of a value. */
  public static final int VALUE_BYTES = 100;

  static final String MAP = "records";
  private static final int PUTS_PER_TRANSACTION = 10;

  private Records() {}

  static byte[] key(int number) {
    byte[] key = "key:000000000000".getBytes(US_ASCII);
    for (int rest = number, at = KEY_BYTES - 1; rest > 0; rest /= 10) {
      key[at--] = (byte) ('0' + rest % 10);
    }
    return key;
  }

  static byte[] value(int number, int lengthBytes) {
    byte[] value = new byte[lengthBytes];
    new SplittableRandom(number).nextBytes(value);
    return value;
  }

  /** Puts {@code count} records, whose numbers {@code numbers} gives for 0, 1, 2 and so on. */
  static void put(Store store, int count, int valueBytes, IntUnaryOperator numbers) {
    for (int done = 0; done < count; ) {
      List<Op> ops = new ArrayList<>(PUTS_PER_TRANSACTION);
      while (done < count && ops.size() < PUTS_PER_TRANSACTION) {
        int number = numbers.applyAsInt(done++);
        Op.Source value = Op.Source.of(value(number, valueBytes));
        ops.add(new Op.Put(MAP, key(number), value, Op.Expiry.NEVER, false));
      }
      store.execute(ops);
    }
  }
}
