package io.txkv.redis.resp;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A binary float with a 64-bit significand. Redis on x86 computes INCRBYFLOAT in these, and the
 * last digits of its replies show it.
 *
 * @param exact the value, or null for an infinity
 */
public record LongDouble(@Nullable BigDecimal exact) {
  public static final LongDouble ZERO = new LongDouble(BigDecimal.ZERO);

  private static final int SIGNIFICAND_BITS = 64;
  private static final int PRINTED_DECIMALS = 17;
  private static final BigDecimal LARGEST = new BigDecimal("1.18973149535723176502e4932");
  private static final BigDecimal SMALLEST = new BigDecimal("1.9e-4951");
  private static final BigDecimal TWO = BigDecimal.valueOf(2);

  /** Returns the number that the bytes spell, or null if they spell none or one out of range. */
  public static @Nullable LongDouble parse(byte[] bytes) {
    if (bytes.length > Numbers.LONGEST_FLOAT_BYTES) {
      return null;
    }
    String text = Latin1.text(bytes).toLowerCase(Locale.ROOT);
    if (Numbers.INFINITY.matcher(text).matches()) {
      return new LongDouble(null);
    }
    BigDecimal value;
    try {
      boolean isDecimal = Numbers.DECIMAL.matcher(text).matches();
      value = isDecimal ? new BigDecimal(text) : new BigDecimal(Numbers.parseDouble(bytes));
    } catch (NumberFormatException noNumberOrHugeExponent) {
      return null;
    }
    if (value.signum() == 0) {
      return ZERO;
    }
    boolean inRange = value.abs().compareTo(LARGEST) <= 0 && value.abs().compareTo(SMALLEST) >= 0;
    return inRange ? new LongDouble(rounded(value)) : null;
  }

  public boolean isInfinite() {
    return exact == null;
  }

  /** Returns the sum as Redis stores it: with at most 17 decimals, and no exponent. */
  public byte[] sumWith(LongDouble other) {
    BigDecimal sum = exact == null || other.exact == null ? null : exact.add(other.exact);
    if (sum == null || sum.abs().compareTo(LARGEST) > 0) {
      throw RedisError.of("increment would produce NaN or Infinity");
    }
    BigDecimal printed = rounded(sum).setScale(PRINTED_DECIMALS, RoundingMode.HALF_EVEN);
    String digits = printed.toPlainString();
    int end = digits.length();
    while (digits.charAt(end - 1) == '0') {
      end--;
    }
    return Latin1.bytes(digits.substring(0, digits.charAt(end - 1) == '.' ? end - 1 : end));
  }

  /** Scales by a power of two until 64 bits stand before the point, and rounds there. */
  private static BigDecimal rounded(BigDecimal value) {
    if (value.signum() == 0) {
      return BigDecimal.ZERO;
    }
    double log2 = value.unscaledValue().abs().bitLength() - value.scale() / Math.log10(2);
    int shift = SIGNIFICAND_BITS - (int) log2 + 2;
    BigInteger whole = value.abs().multiply(powerOfTwo(shift)).toBigInteger();
    shift -= whole.bitLength() - SIGNIFICAND_BITS;
    BigDecimal significand = value.multiply(powerOfTwo(shift)).setScale(0, RoundingMode.HALF_EVEN);
    return significand.multiply(powerOfTwo(-shift));
  }

  private static BigDecimal powerOfTwo(int exponent) {
    return exponent >= 0 ? TWO.pow(exponent) : BigDecimal.valueOf(5, 1).pow(-exponent);
  }
}
