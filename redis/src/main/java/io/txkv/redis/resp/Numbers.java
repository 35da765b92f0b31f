package io.txkv.redis.resp;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads and writes integers and doubles as Redis does. */
public final class Numbers {
  static final Pattern DECIMAL = Pattern.compile("[+-]?(\\d++\\.?+\\d*+|\\.\\d++)(e[+-]?\\d++)?");
  static final Pattern HEXADECIMAL =
      Pattern.compile("[+-]?0x([0-9a-f]++\\.?+[0-9a-f]*+|\\.[0-9a-f]++)(p[+-]?\\d++)?");
  static final Pattern INFINITY = Pattern.compile("[+-]?inf(inity)?");
  static final int LONGEST_FLOAT_BYTES = 5 * 1024 - 1;

  /** A double keeps every decimal of this many digits. */
  private static final MathContext SAFE_DIGITS = new MathContext(15);

  private Numbers() {}

  /** Returns the integer that the bytes spell with no plus, padding or leading zero, or null. */
  public static @Nullable Long parseInteger(byte[] bytes) {
    return parseInteger(bytes, 0, bytes.length);
  }

  static @Nullable Long parseInteger(byte[] bytes, int from, int to) {
    boolean negative = from < to && bytes[from] == '-';
    int at = negative ? from + 1 : from;
    if (at == to || to - at > 19 || (bytes[at] == '0' && to - from > 1)) {
      return null;
    }
    long magnitude = 0; // Unsigned, so that 19 digits cannot overflow it.
    for (; at < to; at++) {
      int digit = bytes[at] - '0';
      if (digit < 0 || digit > 9) {
        return null;
      }
      magnitude = magnitude * 10 + digit;
    }
    if (magnitude < 0 && !(negative && magnitude == Long.MIN_VALUE)) {
      return null;
    }
    return negative ? -magnitude : magnitude;
  }

  /** Returns the double that the bytes spell, or NaN if they spell none or one out of range. */
  public static double parseDouble(byte[] bytes) {
    Long integer = parseInteger(bytes);
    if (integer != null) {
      return integer.doubleValue();
    }
    return bytes.length > LONGEST_FLOAT_BYTES ? Double.NaN : parse(Latin1.text(bytes), true);
  }

  /**
   * Parses the end of a range of scores, or returns NaN. Here an empty text is 0, spaces may lead,
   * a NUL ends the text, and a number out of range is rounded to infinity or 0.
   */
  public static double parseBound(String bytes) {
    String text = bytes.indexOf(0) < 0 ? bytes : bytes.substring(0, bytes.indexOf(0));
    if (text.isEmpty()) {
      return 0;
    }
    return text.length() > LONGEST_FLOAT_BYTES ? Double.NaN : parse(text.stripLeading(), false);
  }

  private static double parse(String anyCase, boolean checksRange) {
    String text = anyCase.toLowerCase(Locale.ROOT);
    var form = DECIMAL.matcher(text);
    double value;
    if (form.matches()) {
      value = Double.parseDouble(text);
    } else if (form.usePattern(HEXADECIMAL).matches()) {
      value = Double.parseDouble(form.group(2) == null ? text + "p0" : text);
    } else if (INFINITY.matcher(text).matches()) {
      return text.startsWith("-") ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
    } else {
      return Double.NaN;
    }
    boolean vanished = value == 0 && form.group(1).chars().anyMatch(digit -> digit > '0');
    return checksRange && (vanished || Double.isInfinite(value)) ? Double.NaN : value;
  }

  public static byte[] bytes(long value) {
    return Latin1.bytes(Long.toString(value));
  }

  /** Returns a short text that parses back to the same double, laid out as Redis 7.2 does. */
  public static String format(double value) {
    if (Double.isNaN(value)) {
      return "nan";
    } else if (Double.isInfinite(value)) {
      return value > 0 ? "inf" : "-inf";
    } else if (value == 0) {
      return 1 / value < 0 ? "-0" : "0";
    } else if (Math.abs(value) <= 0x1p62 && value == Math.rint(value)) {
      return Long.toString((long) value);
    }
    // Before Java 19, a double's text may have more digits than it needs.
    BigDecimal full = BigDecimal.valueOf(value);
    BigDecimal rounded = full.round(SAFE_DIGITS);
    BigDecimal decimal = (rounded.doubleValue() == value ? rounded : full).stripTrailingZeros();
    int scale = decimal.scale();
    int exponent = decimal.precision() - scale - 1;
    if (scale <= 0 ? scale >= -7 : scale < 7 || Math.abs(exponent) < 4) {
      return decimal.toPlainString();
    }
    return decimal.movePointLeft(exponent).stripTrailingZeros().toPlainString()
        + (exponent < 0 ? "e" : "e+")
        + exponent;
  }
}
