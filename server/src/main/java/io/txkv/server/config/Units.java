package io.txkv.server.config;

import java.math.BigDecimal;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Parses values as people write them. Each method throws an {@link IllegalArgumentException} whose
 * message says what the value must be.
 */
public final class Units {
  private static final Pattern SIZE =
      Pattern.compile("(\\d+(?:\\.\\d+)?)\\s*(?:([kmgt])(i?))?(b?)");
  private static final Pattern TIME_PART = Pattern.compile("\\G(\\d+(?:\\.\\d+)?)\\s*([a-z]+)\\s*");

  private Units() {}

  /** KB, MB, GB and TB are powers of 1000. KiB and K, and so on, are powers of 1024. */
  public static long bytes(String text, long leastMebibytes) {
    Matcher size = SIZE.matcher(lowerCase(text));
    require(size.matches(), "a size such as 512MiB or 10GiB");
    BigDecimal bytes = new BigDecimal(size.group(1));
    if (size.group(2) != null) {
      int base = size.group(3).isEmpty() && !size.group(4).isEmpty() ? 1000 : 1024;
      bytes = bytes.multiply(BigDecimal.valueOf(base).pow("kmgt".indexOf(size.group(2)) + 1));
    }
    require(bytes.toBigInteger().bitLength() <= 60, "a size that a disk can have");
    require(bytes.longValue() >= leastMebibytes << 20, leastMebibytes + "MiB or more");
    return bytes.longValue();
  }

  /** Takes one or more parts, as in 1h30m. A bare number is refused, not guessed at. */
  public static Duration duration(String text, String least, String most) {
    BigDecimal nanos = nanos(text);
    boolean inRange = nanos.compareTo(nanos(least)) >= 0 && nanos.compareTo(nanos(most)) <= 0;
    require(inRange, "from " + least + " to " + most);
    return Duration.ofNanos(nanos.longValue());
  }

  static int integer(String text, int least, int most) {
    long number = text.matches("\\d{1,18}") ? Long.parseLong(text) : -1;
    require(number >= least && number <= most, "a whole number from " + least + " to " + most);
    return (int) number;
  }

  static boolean truth(String text) {
    String word = lowerCase(text);
    boolean yes = List.of("true", "yes", "on", "1").contains(word);
    require(yes || List.of("false", "no", "off", "0").contains(word), "true or false");
    return yes;
  }

  static String oneOf(String text, String... choices) {
    require(List.of(choices).contains(lowerCase(text)), "one of " + String.join(", ", choices));
    return lowerCase(text);
  }

  private static BigDecimal nanos(String text) {
    String expected = "a time with its unit, such as 50ms, 2s or 10m";
    Matcher part = TIME_PART.matcher(lowerCase(text));
    BigDecimal nanos = BigDecimal.ZERO;
    int parsed = 0;
    while (part.find()) {
      ChronoUnit unit =
          switch (part.group(2)) {
            case "ms", "millisecond", "milliseconds" -> ChronoUnit.MILLIS;
            case "s", "sec", "second", "seconds" -> ChronoUnit.SECONDS;
            case "m", "min", "minute", "minutes" -> ChronoUnit.MINUTES;
            case "h", "hour", "hours" -> ChronoUnit.HOURS;
            case "d", "day", "days" -> ChronoUnit.DAYS;
            default -> throw new IllegalArgumentException(expected);
          };
      BigDecimal unitNanos = BigDecimal.valueOf(unit.getDuration().toNanos());
      nanos = nanos.add(new BigDecimal(part.group(1)).multiply(unitNanos));
      parsed = part.end();
    }
    require(parsed > 0 && parsed == text.length(), expected);
    return nanos;
  }

  private static String lowerCase(String text) {
    return text.toLowerCase(Locale.ROOT);
  }

  private static void require(boolean condition, String expected) {
    if (!condition) {
      throw new IllegalArgumentException(expected);
    }
  }
}
