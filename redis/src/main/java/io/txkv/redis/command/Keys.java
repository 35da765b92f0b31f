package io.txkv.redis.command;

import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.Numbers;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Which of a command's arguments are keys, for COMMAND and for prefetching.
 *
 * @param first the index of the first key, or 0 if none has a fixed place
 * @param last the index of the last, which counts from the end if it is negative
 * @param movable finds the indexes of further keys, whose places depend on the arguments
 */
public record Keys(int first, int last, int step, @Nullable Function<byte[][], IntStream> movable) {
  public static final Keys NONE = range(0, 0, 0);
  public static final Keys FIRST = range(1, 1, 1);
  public static final Keys FIRST_TWO = range(1, 2, 1);
  public static final Keys SECOND = range(2, 2, 1);
  public static final Keys ALL = range(1, -1, 1);
  public static final Keys ALL_BUT_LAST = range(1, -2, 1);

  public static Keys range(int first, int last, int step) {
    return new Keys(first, last, step, null);
  }

  /** Adds as many keys as the argument at an index says, which follow it. */
  public Keys andCountedAt(int index) {
    return and(
        arguments -> {
          Long count = Numbers.parseInteger(arguments[index]);
          boolean fits = count != null && count > 0 && count < arguments.length - index;
          return IntStream.rangeClosed(
              index + 1, count != null && fits ? index + count.intValue() : 0);
        });
  }

  /** Adds the key after a keyword. */
  Keys andAfter(String keyword) {
    return and(all -> indexAfter(all, keyword, 2).filter(at -> at < all.length));
  }

  /** Adds the first half of the arguments after a keyword. */
  Keys andHalfAfter(String keyword, int searchFrom) {
    return and(
        all ->
            indexAfter(all, keyword, searchFrom)
                .flatMap(at -> IntStream.range(at, at + (all.length - at) / 2)));
  }

  /** Returns the indexes of the keys among arguments that suit the command's arity. */
  public int[] find(byte[][] arguments) {
    int end = last < 0 ? arguments.length + last : last;
    IntStream fixed = IntStream.iterate(first, at -> at > 0 && at <= end, at -> at + step);
    return (movable == null ? fixed : IntStream.concat(fixed, movable.apply(arguments))).toArray();
  }

  /** Adds the keys with fixed places to an array, while they fit, and returns its new count. */
  public int collect(byte[][] arguments, byte[][] keys, int count) {
    int end = last < 0 ? arguments.length + last : last;
    int added = count;
    for (int at = first; at > 0 && at <= end && added < keys.length; at += step) {
      keys[added++] = arguments[at];
    }
    return added;
  }

  private Keys and(Function<byte[][], IntStream> finder) {
    return new Keys(first, last, step, finder);
  }

  private static IntStream indexAfter(byte[][] arguments, String keyword, int searchFrom) {
    return IntStream.range(searchFrom, arguments.length)
        .filter(at -> Latin1.text(arguments[at], 32).equalsIgnoreCase(keyword))
        .limit(1)
        .map(at -> at + 1);
  }
}
