package io.txkv.redis.script.lua;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads and writes numbers as C's strtod and printf do, which is how Lua defines both. */
public final class Numerals {
  private static final Pattern DECIMAL =
      Pattern.compile("(\\d++\\.?+\\d*+|\\.\\d++)(e[+-]?\\d++)?");
  private static final Pattern HEXADECIMAL =
      Pattern.compile("0x([0-9a-f]++\\.?+[0-9a-f]*+|\\.[0-9a-f]++)(p[+-]?\\d++)?");

  /** Longer than any double written out in full. It bounds the cost of a conversion. */
  private static final int LONGEST_NUMERAL = 2048;

  private static final int MOST_EXACT_DIGITS = 15;

  private Numerals() {}

  /** Returns the number that a text spells, with any white space around it, or null. */
  public static @Nullable Double parse(String text) {
    if (text.length() > LONGEST_NUMERAL) {
      return null;
    }
    String signed = strip(text);
    boolean isNegative = signed.startsWith("-");
    Double magnitude =
        parseUnsigned(isNegative || signed.startsWith("+") ? signed.substring(1) : signed);
    if (magnitude == null) {
      return null;
    }
    return isNegative ? -magnitude : magnitude;
  }

  /** Returns a text without the white space at its ends. */
  public static String strip(String text) {
    int from = 0;
    int to = text.length();
    while (from < to && isSpace(text.charAt(from))) {
      from++;
    }
    while (from < to && isSpace(text.charAt(to - 1))) {
      to--;
    }
    return text.substring(from, to);
  }

  public static boolean isSpace(int character) {
    return character == ' ' || (character >= '\t' && character <= '\r');
  }

  public static boolean isDigit(int character) {
    return character >= '0' && character <= '9';
  }

  /** Returns what tostring gives, which has 14 significant digits. */
  public static String format(double number) {
    return format(number, 14);
  }

  /** Returns what {@code %g} gives with a precision. */
  public static String format(double number, int digits) {
    if (digits >= 14 && number != 0 && Math.abs(number) < 1e14 && number == Math.rint(number)) {
      return Long.toString((long) number);
    }
    return (isNegative(number) ? "-" : "") + magnitude(number, 'g', digits, false);
  }

  /** Returns the sign bit, which zeros and NaNs have too. */
  public static boolean isNegative(double number) {
    return Double.doubleToRawLongBits(number) < 0;
  }

  /**
   * Formats a number without its sign.
   *
   * @param conversion printf's e, f or g
   * @param isAlternate printf's flag #, which keeps the point and trailing zeros
   */
  public static String magnitude(
      double number, char conversion, int precision, boolean isAlternate) {
    if (!Double.isFinite(number)) {
      return Double.isNaN(number) ? "nan" : "inf";
    }
    BigDecimal exact = new BigDecimal(Math.abs(number));
    if (conversion == 'f') {
      return fixed(exact, precision, isAlternate);
    }
    int digits = conversion == 'e' ? precision + 1 : Math.max(1, precision);
    BigDecimal rounded = exact.round(new MathContext(digits, RoundingMode.HALF_EVEN));
    int exponent = rounded.precision() - rounded.scale() - 1;
    boolean isPlain = conversion == 'g' && exponent >= -4 && exponent < digits;
    BigDecimal shown = isPlain ? rounded : rounded.movePointLeft(exponent);
    String text =
        conversion == 'g' && !isAlternate
            ? shown.stripTrailingZeros().toPlainString()
            : fixed(shown, digits - 1 - (isPlain ? exponent : 0), isAlternate);
    if (isPlain) {
      return text;
    }
    return text
        + (exponent < 0 ? "e-" : "e+")
        + (Math.abs(exponent) < 10 ? "0" : "")
        + Math.abs(exponent);
  }

  private static String fixed(BigDecimal number, int decimals, boolean keepsPoint) {
    String text = number.setScale(decimals, RoundingMode.HALF_EVEN).toPlainString();
    return decimals == 0 && keepsPoint ? text + "." : text;
  }

  private static @Nullable Double parseUnsigned(String text) {
    long whole = 0;
    int at = 0;
    while (at < Math.min(text.length(), MOST_EXACT_DIGITS) && isDigit(text.charAt(at))) {
      whole = whole * 10 + (text.charAt(at++) - '0');
    }
    if (at > 0 && at == text.length()) {
      return (double) whole;
    }
    String lower = text.toLowerCase(Locale.ROOT);
    if (DECIMAL.matcher(lower).matches()) {
      return Double.valueOf(lower);
    } else if (HEXADECIMAL.matcher(lower).matches()) {
      return Double.valueOf(lower.contains("p") ? lower : lower + "p0");
    } else if (lower.equals("inf") || lower.equals("infinity")) {
      return Double.POSITIVE_INFINITY;
    }
    return lower.equals("nan") ? Double.valueOf(Double.NaN) : null;
  }
}
