package io.txkv.store;

import java.util.Arrays;
import java.util.Comparator;
import java.util.function.LongFunction;
import java.util.function.ObjLongConsumer;
import java.util.stream.IntStream;

/**
 * Puts millions of records in the order of their keys, without holding all the keys on the heap.
 *
 * <p>It skips what all the keys start with, and sorts numbers that hold the next four bytes of each
 * above its index. Records that those do not tell apart are sorted again in the same way, or by
 * their whole keys once they are few.
 */
final class KeySort {
  private static final int FEW = 2048;
  private static final int MOST_DEPTH = 8;
  private static final int INDEX_BITS = 29;
  private static final int LENGTH_BITS = 3;

  @SuppressWarnings("ArrayRecordComponent")
  private record Keyed(byte[] key, long address) {}

  private KeySort() {}

  /** Shows the key and address of each record in unsigned byte order. The keys must be distinct. */
  static void forEachInOrder(
      long[] addresses, LongFunction<byte[]> keyAt, ObjLongConsumer<byte[]> visitor) {
    forEachInOrder(addresses, keyAt, visitor, 0);
  }

  private static void forEachInOrder(
      long[] addresses, LongFunction<byte[]> keyAt, ObjLongConsumer<byte[]> visitor, int depth) {
    if (addresses.length <= FEW) {
      Arrays.stream(addresses)
          .mapToObj(address -> new Keyed(keyAt.apply(address), address))
          .sorted((first, second) -> Arrays.compareUnsigned(first.key, second.key))
          .forEachOrdered(keyed -> visitor.accept(keyed.key, keyed.address));
      return;
    }
    if (depth == MOST_DEPTH) { // Keys that are prefixes of each other would go on for long.
      Arrays.stream(addresses)
          .boxed()
          .sorted(Comparator.comparing(keyAt::apply, Arrays::compareUnsigned))
          .forEachOrdered(address -> visitor.accept(keyAt.apply(address), address));
      return;
    }
    if (addresses.length > 1 << INDEX_BITS) {
      throw new OutOfMemoryError("an ordered map has more keys than can be sorted");
    }
    int sharedBytes = sharedBytes(addresses, keyAt);
    long[] sorted = new long[addresses.length];
    Arrays.parallelSetAll(
        sorted, i -> digit(keyAt.apply(addresses[i]), sharedBytes) << INDEX_BITS | i);
    Arrays.parallelSort(sorted);
    for (int from = 0, to = 1; from < sorted.length; from = to++) {
      while (to < sorted.length && sorted[to] >> INDEX_BITS == sorted[from] >> INDEX_BITS) {
        to++;
      }
      long[] alike = new long[to - from];
      for (int i = 0; i < alike.length; i++) {
        alike[i] = addresses[(int) sorted[from + i] & ((1 << INDEX_BITS) - 1)];
      }
      if (alike.length == 1) {
        visitor.accept(keyAt.apply(alike[0]), alike[0]);
      } else {
        forEachInOrder(alike, keyAt, visitor, depth + 1);
      }
    }
  }

  private static int sharedBytes(long[] addresses, LongFunction<byte[]> keyAt) {
    byte[] first = keyAt.apply(addresses[0]);
    return IntStream.range(1, addresses.length)
        .parallel()
        .map(i -> Arrays.mismatch(first, keyAt.apply(addresses[i])))
        .min()
        .orElseThrow();
  }

  /** Returns four bytes of a key above how many of them it has, to be compared as signed. */
  private static long digit(byte[] key, int from) {
    int length = Math.min(Integer.BYTES, key.length - from);
    int bytes = 0;
    for (int i = 0; i < Integer.BYTES; i++) {
      bytes = bytes << Byte.SIZE | (i < length ? key[from + i] & 0xff : 0);
    }
    return (long) (bytes ^ Integer.MIN_VALUE) << LENGTH_BITS | length;
  }
}
