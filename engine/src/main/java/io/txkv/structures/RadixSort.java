package io.txkv.structures;

/**
 * Sorts the millions of numbers of a recovery, several times faster than comparing them does. It is
 * public only for the store, and may change in any release.
 */
public final class RadixSort {
  private static final int DIGIT_BITS = 11;
  private static final int DIGITS = 1 << DIGIT_BITS;

  private RadixSort() {}

  /**
   * Returns the values in unsigned order of their bits from {@code lowestBit} up. Equal ones keep
   * their order. The given array is used up.
   */
  public static long[] byBitsFrom(int lowestBit, long[] values) {
    long varying = 0;
    for (long value : values) {
      varying |= value ^ values[0];
    }
    long[] source = values;
    long[] target = new long[values.length];
    for (int shift = lowestBit; shift < Long.SIZE && varying >>> shift != 0; shift += DIGIT_BITS) {
      distribute(source, target, shift);
      long[] spare = source;
      source = target;
      target = spare;
    }
    return source;
  }

  private static void distribute(long[] source, long[] target, int shift) {
    int[] places = new int[DIGITS + 1];
    for (long value : source) {
      places[digit(value, shift) + 1]++;
    }
    for (int digit = 1; digit < DIGITS; digit++) {
      places[digit] += places[digit - 1];
    }
    for (long value : source) {
      target[places[digit(value, shift)]++] = value;
    }
  }

  private static int digit(long value, int shift) {
    return (int) (value >>> shift) & (DIGITS - 1);
  }
}
