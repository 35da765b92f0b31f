package io.txkv.redis.script.library;

import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Numerals;
import io.txkv.redis.script.lua.Text;
import io.txkv.redis.script.lua.Values;
import java.util.Locale;

/** {@code string.format}, whose directives are those of C's printf. */
final class StringFormat {
  private static final String FLAGS = "-+ #0";
  private static final int STEPS_PER_DIRECTIVE = 16;

  private final Arguments call;
  private final String template;
  private final Text result;
  private int at;
  private int argument = 1;

  // The present directive.
  private String flags = "";
  private int width;
  private int precision;

  private StringFormat(Arguments call) {
    this.call = call;
    this.template = call.text(1);
    this.result = new Text(call.meter());
  }

  static Object format(Arguments call) {
    return new StringFormat(call).run();
  }

  private String run() {
    while (at < template.length()) {
      if (!accept('%')) {
        result.append(template.charAt(at++));
      } else if (accept('%')) {
        result.append('%');
      } else {
        call.meter().work(STEPS_PER_DIRECTIVE);
        call.check(++argument <= call.count(), argument, "no value");
        readModifiers();
        convert(at < template.length() ? template.substring(at, ++at) : "");
      }
    }
    return result.build();
  }

  private boolean accept(char wanted) {
    boolean matches = peek() == wanted;
    at += matches ? 1 : 0;
    return matches;
  }

  private int peek() {
    return at < template.length() ? template.charAt(at) : -1;
  }

  private void readModifiers() {
    int start = at;
    while (FLAGS.indexOf(peek()) >= 0) {
      if (++at - start > FLAGS.length()) {
        throw LuaError.of("invalid format (repeated flags)");
      }
    }
    flags = template.substring(start, at);
    width = readDigits();
    precision = accept('.') ? readDigits() : -1;
  }

  private int readDigits() {
    int value = 0;
    for (int digits = 0; Numerals.isDigit(peek()); digits++) {
      if (digits == 2) {
        throw LuaError.of("invalid format (width or precision too long)");
      }
      value = value * 10 + (template.charAt(at++) - '0');
    }
    return value;
  }

  private void convert(String conversion) {
    switch (conversion) {
      case "c" -> pad("", String.valueOf((char) (call.integer(argument) & 0xff)), false);
      case "d", "i" -> {
        long value = Values.toLong(call.number(argument));
        integer(sign(value < 0), Long.toUnsignedString(value < 0 ? -value : value));
      }
      case "u" -> integer("", Long.toUnsignedString(unsigned()));
      case "o" ->
          integer(
              "", (isAlternate() && unsigned() != 0 ? "0" : "") + Long.toOctalString(unsigned()));
      case "x", "X" ->
          integer(
              isAlternate() && unsigned() != 0 ? "0" + conversion : "",
              inCaseOf(conversion, Long.toHexString(unsigned())));
      case "e", "E", "f", "g", "G" -> {
        double value = call.number(argument);
        char style = Character.toLowerCase(conversion.charAt(0));
        String digits =
            Numerals.magnitude(value, style, precision < 0 ? 6 : precision, isAlternate());
        pad(sign(Numerals.isNegative(value)), inCaseOf(conversion, digits), Double.isFinite(value));
      }
      case "q" -> quote(call.text(argument));
      case "s" -> {
        String text = call.text(argument);
        pad(
            "",
            precision >= 0 && precision < text.length() ? text.substring(0, precision) : text,
            false);
      }
      default -> throw LuaError.of("invalid option '%" + conversion + "' to 'format'");
    }
  }

  private long unsigned() {
    return Values.toUnsignedLong(call.number(argument));
  }

  private boolean isAlternate() {
    return flags.contains("#");
  }

  private String sign(boolean isNegative) {
    return isNegative ? "-" : flags.contains("+") ? "+" : flags.contains(" ") ? " " : "";
  }

  private static String inCaseOf(String conversion, String text) {
    return Character.isUpperCase(conversion.charAt(0)) ? text.toUpperCase(Locale.ROOT) : text;
  }

  private void integer(String prefix, String digits) {
    String shown = precision == 0 && digits.equals("0") ? "" : digits;
    pad(prefix, "0".repeat(Math.max(0, precision - shown.length())) + shown, precision < 0);
  }

  private void pad(String prefix, String body, boolean takesZeros) {
    int gap = Math.max(0, width - prefix.length() - body.length());
    if (flags.contains("-")) {
      result.append(prefix).append(body).append(" ".repeat(gap));
    } else if (takesZeros && flags.contains("0")) {
      result.append(prefix).append("0".repeat(gap)).append(body);
    } else {
      result.append(" ".repeat(gap)).append(prefix).append(body);
    }
  }

  private void quote(String text) {
    result.append('"');
    for (int i = 0; i < text.length(); i++) {
      char next = text.charAt(i);
      switch (next) {
        case '"', '\\', '\n' -> result.append('\\').append(next);
        case '\r' -> result.append("\\r");
        case '\0' -> result.append("\\000");
        default -> result.append(next);
      }
    }
    result.append('"');
  }
}
