package io.txkv.store;

import static io.txkv.store.FieldWriter.getBytes;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * The layout of the results that are stored under an idempotency key, in {@link FieldWriter}'s
 * terms. A version of -1 stands for that of the record itself.
 *
 * <pre>
 *   each result: flags (1), version (8), deliveries (4), value
 *     if EXTRAS: cursor, fingerprint, lease, entry count (4), and for each: key, value, version (8)
 *     if NUMBERS: their count (4), and each (8)
 * </pre>
 */
final class StoredResults {
  private static final int APPLIED = 1;
  private static final int EXTRAS = 2;
  private static final int MORE = 4;
  private static final int NUMBERS = 8;

  private StoredResults() {}

  static byte[] encode(byte[] head, List<Result> results) {
    FieldWriter out = new FieldWriter().putRaw(head);
    for (Result result : results) {
      boolean hasExtras = result.extras != null;
      int flags = (result.applied ? APPLIED : 0) | (hasExtras ? EXTRAS : 0);
      out.putByte(flags | (result.more() ? MORE : 0) | (result.numbers().isEmpty() ? 0 : NUMBERS));
      out.putLong(result.version).putInt(result.deliveries).putBytes(result.value);
      if (hasExtras) {
        out.putBytes(result.cursor()).putBytes(result.fingerprint()).putBytes(result.lease());
        out.putInt(result.entries().size());
        for (Result.Entry entry : result.entries()) {
          out.putBytes(entry.key).putBytes(entry.value).putLong(entry.version);
        }
      }
      if (!result.numbers().isEmpty()) {
        out.putInt(result.numbers().size());
        result.numbers().forEach(out::putLong);
      }
    }
    return out.take();
  }

  static List<Result> decode(ByteBuffer in) {
    List<Result> results = new ArrayList<>();
    while (in.hasRemaining()) {
      Result result = new Result();
      int flags = in.get();
      result.applied = (flags & APPLIED) != 0;
      result.version = in.getLong();
      result.deliveries = in.getInt();
      result.value = getBytes(in);
      if ((flags & EXTRAS) != 0) {
        Result.Extras extras = result.extras();
        extras.more = (flags & MORE) != 0;
        extras.cursor = getBytes(in);
        extras.fingerprint = getBytes(in);
        extras.lease = getBytes(in);
        extras.entries = new ArrayList<>();
        for (int left = in.getInt(); left > 0; left--) {
          byte[] key = getBytes(in);
          byte[] value = getBytes(in);
          if (key == null || value == null) {
            throw new BufferUnderflowException();
          }
          extras.entries.add(new Result.Entry(key, value, in.getLong()));
        }
      }
      if ((flags & NUMBERS) != 0) {
        List<Long> numbers = new ArrayList<>();
        for (int left = in.getInt(); left > 0; left--) {
          numbers.add(in.getLong());
        }
        result.extras().numbers = List.copyOf(numbers);
      }
      results.add(result);
    }
    return results;
  }
}
