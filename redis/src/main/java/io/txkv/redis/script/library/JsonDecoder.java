package io.txkv.redis.script.library;

import static io.txkv.redis.script.lua.Values.NIL;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.redis.resp.Latin1;
import io.txkv.redis.script.library.JsonLibrary.Setting;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Numerals;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Values;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** {@code cjson.decode}. Strings keep their bytes, and escapes become UTF-8. */
final class JsonDecoder {
  /** The characters that have an escape of one letter, and those letters. */
  static final String ESCAPED = "\"\\/\b\f\n\r\t";

  static final String ESCAPES = "\"\\/bfnrt";

  private static final String PUNCTUATION = "{}[]:,";
  private static final List<String> PUNCTUATION_NAMES =
      List.of("T_OBJ_BEGIN", "T_OBJ_END", "T_ARR_BEGIN", "T_ARR_END", "T_COLON", "T_COMMA");
  private static final Pattern STRICT_NUMBER =
      Pattern.compile("-?(?!0[0-9xX])\\d++\\.?+\\d*+([eE][+-]?\\d++)?");
  private static final Pattern LENIENT_NUMBER =
      Pattern.compile(
          "(?i)[+-]?(0x[0-9a-f]++|(\\d++\\.?+\\d*+|\\.\\d++)(e[+-]?\\d++)?|inf(inity)?|nan)");

  private final Meter meter;
  private final JsonLibrary settings;
  private final String json;
  private final Matcher numbers;
  private int at;

  // The present token: where it starts, its name in errors, and its value if it is a scalar.
  private int start;
  private String name = "";
  private Object scalar = NIL;

  JsonDecoder(Meter meter, JsonLibrary settings, String json) {
    this.meter = meter;
    this.settings = settings;
    this.json = json;
    this.numbers =
        (settings.get(Setting.DECODE_INVALID_NUMBERS) == 1 ? LENIENT_NUMBER : STRICT_NUMBER)
            .matcher(json);
  }

  Object document() {
    meter.work(json.length() / 4);
    if (json.length() >= 2 && (json.charAt(0) == 0 || json.charAt(1) == 0)) {
      throw LuaError.of("JSON parser does not support UTF-16 or UTF-32");
    }
    advance();
    Object value = value(0);
    advance();
    if (!name.equals("T_END")) {
      throw expected("the end");
    }
    return value;
  }

  /** Reads the value that starts with the present token, up to its last token. */
  private Object value(int depth) {
    if (!Values.isNil(scalar)) {
      return scalar;
    } else if (!is('{') && !is('[')) {
      throw expected("value");
    } else if (settings.isTooDeep(depth + 1, Setting.DECODE_MAX_DEPTH)) {
      throw LuaError.of(
          "Found too many nested data structures (" + (depth + 1) + ") at character " + at);
    }
    boolean isObject = is('{');
    char closer = isObject ? '}' : ']';
    Table table = new Table(meter);
    advance();
    for (int index = 1; !is(closer); index++) {
      if (index > 1) {
        if (!is(',')) {
          throw expected(isObject ? "comma or object end" : "comma or array end");
        }
        advance();
      }
      table.set(meter, isObject ? key() : Double.valueOf(index), value(depth + 1));
      advance();
    }
    return table;
  }

  private Object key() {
    if (!(scalar instanceof String key)) {
      throw expected("object key string");
    }
    advance();
    if (!is(':')) {
      throw expected("colon");
    }
    advance();
    return key;
  }

  private boolean is(char punctuation) {
    return at == start + 1 && json.charAt(start) == punctuation;
  }

  private void advance() {
    meter.work(4);
    while (at < json.length() && " \t\n\r".indexOf(json.charAt(at)) >= 0) {
      at++;
    }
    start = at;
    scalar = NIL;
    int punctuation = PUNCTUATION.indexOf(peek());
    if (peek() == 0) {
      name = "T_END";
    } else if (punctuation >= 0) {
      name = PUNCTUATION_NAMES.get(punctuation);
      at++;
    } else if (peek() == '"') {
      string();
    } else if (!word("true", "T_BOOLEAN", true)
        && !word("false", "T_BOOLEAN", false)
        && !word("null", "T_NULL", Values.Userdata.NULL)) {
      number();
    }
  }

  /** Returns the next character, or NUL at the end. */
  private char peek() {
    return at < json.length() ? json.charAt(at) : '\0';
  }

  private boolean word(String word, String wordName, Object value) {
    if (!json.startsWith(word, at)) {
      return false;
    }
    at += word.length();
    name = wordName;
    scalar = value;
    return true;
  }

  private void number() {
    Double number =
        numbers.region(at, json.length()).lookingAt() ? Numerals.parse(numbers.group()) : null;
    if (number == null) {
      invalid(peek() == '-' || Numerals.isDigit(peek()) ? "invalid number" : "invalid token");
      return;
    }
    at = numbers.end();
    name = "T_NUMBER";
    scalar = number;
  }

  private void string() {
    at++;
    // A decoded string is no longer than its source, which has been charged for.
    StringBuilder text = new StringBuilder();
    while (peek() != '"') {
      if (peek() == 0) {
        invalid("unexpected end of string");
        return;
      } else if (peek() != '\\') {
        text.append(json.charAt(at++));
      } else if (!escape(text)) {
        invalid(json.startsWith("\\u", at) ? "invalid unicode escape code" : "invalid escape code");
        return;
      }
    }
    at++;
    meter.allocateString(text.length());
    name = "T_STRING";
    scalar = text.toString();
  }

  private boolean escape(StringBuilder text) {
    int letter = at + 1 < json.length() ? ESCAPES.indexOf(json.charAt(at + 1)) : -1;
    if (letter >= 0) {
      text.append(ESCAPED.charAt(letter));
      at += 2;
      return true;
    }
    int first = unitAt(at);
    if (first < 0 || Character.isLowSurrogate((char) first)) {
      return false;
    }
    String units = String.valueOf((char) first);
    if (Character.isHighSurrogate((char) first)) {
      char second = (char) unitAt(at + 6);
      if (!Character.isLowSurrogate(second)) {
        return false;
      }
      units += second;
    }
    text.append(Latin1.text(units.getBytes(UTF_8)));
    at += 6 * units.length();
    return true;
  }

  /** Returns the UTF-16 unit that is escaped at an index, or -1. */
  private int unitAt(int index) {
    boolean isEscape =
        index + 6 <= json.length()
            && json.startsWith("\\u", index)
            && json.substring(index + 2, index + 6).chars().allMatch(HexFormat::isHexDigit);
    return isEscape ? HexFormat.fromHexDigits(json, index + 2, index + 6) : -1;
  }

  /** Makes the present token one that nothing expects, and that errors describe as a problem. */
  private void invalid(String problem) {
    start = at;
    name = problem;
  }

  private LuaError expected(String wanted) {
    return LuaError.of(
        "Expected " + wanted + " but found " + name + " at character " + (start + 1));
  }
}
