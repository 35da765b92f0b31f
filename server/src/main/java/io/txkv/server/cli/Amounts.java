package io.txkv.server.cli;

import java.time.Duration;
import java.util.Locale;

/** Writes numbers for people, the same way in every locale. */
final class Amounts {
  private Amounts() {}

  static String count(long count) {
    return String.format(Locale.ROOT, "%,d", count);
  }

  static String count(long count, String one, String many) {
    return count(count) + " " + (count == 1 ? one : many);
  }

  static String bytes(long bytes) {
    if (bytes < 1024) {
      return bytes + " B";
    }
    int power = (Long.SIZE - 1 - Long.numberOfLeadingZeros(bytes)) / 10;
    double scaled = (double) bytes / (1L << (10 * power));
    return String.format(Locale.ROOT, "%.1f %ciB", scaled, "KMGTPE".charAt(power - 1));
  }

  static String time(Duration time) {
    if (time.toDays() > 0) {
      return time.toDays() + "d " + time.toHoursPart() + "h";
    } else if (time.toHours() > 0) {
      return time.toHours() + "h " + time.toMinutesPart() + "m";
    } else if (time.toMinutes() > 0) {
      return time.toMinutes() + "m " + time.toSecondsPart() + "s";
    } else if (time.toSeconds() > 0) {
      return String.format(Locale.ROOT, "%.1fs", time.toMillis() / 1e3);
    }
    return String.format(Locale.ROOT, time.toMillis() >= 10 ? "%.0fms" : "%.2fms", millis(time));
  }

  private static double millis(Duration time) {
    return time.toNanos() / 1e6;
  }
}
