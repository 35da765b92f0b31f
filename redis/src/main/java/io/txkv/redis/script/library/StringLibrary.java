package io.txkv.redis.script.library;

import static io.txkv.redis.script.lua.Values.NIL;

import io.txkv.redis.resp.Latin1;
import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.Builtin;
import io.txkv.redis.script.lua.Interpreter;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Numerals;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Text;
import io.txkv.redis.script.lua.Values;
import java.util.Arrays;

/** Lua's {@code string}, without {@code dump}. */
final class StringLibrary {
  private static final String PATTERN_CHARACTERS = "^$*+?.([%-";
  private static final int ITERATOR_BYTES = 128;

  private StringLibrary() {}

  static Table build() {
    return new Library()
        .function("byte", StringLibrary::bytes)
        .function("char", StringLibrary::characters)
        .function("find", call -> search(call, true))
        .function("format", StringFormat::format)
        .function("gfind", StringLibrary::matches)
        .function("gmatch", StringLibrary::matches)
        .function("gsub", StringLibrary::substitute)
        .function("len", call -> (double) call.text(1).length())
        .function("lower", call -> changeCase(call, 'A', 'Z'))
        .function("match", call -> search(call, false))
        .function("rep", StringLibrary::repeat)
        .function("reverse", StringLibrary::reverse)
        .function("sub", StringLibrary::part)
        .function("upper", call -> changeCase(call, 'a', 'z'))
        .build();
  }

  /** Returns a position that counts from 1, given one that counts from the end if negative. */
  private static int position(int given, String text) {
    return given >= 0 ? given : Math.max(0, text.length() + 1 + given);
  }

  private static Object part(Arguments call) {
    String text = call.text(1);
    int first = Math.max(1, position(call.integer(2), text));
    int last = Math.min(text.length(), position(call.integerOr(3, -1), text));
    return first > last ? "" : call.meter().substring(text, first - 1, last);
  }

  private static Object bytes(Arguments call) {
    String text = call.text(1);
    int given = position(call.integerOr(2, 1), text);
    int first = Math.max(1, given);
    int last = Math.min(text.length(), position(call.integerOr(3, given), text));
    int count = Math.max(0, last - first + 1);
    Library.checkResults(count, "stack overflow (string slice too long)");
    Object[] codes = new Object[count];
    Arrays.setAll(codes, i -> (double) text.charAt(first - 1 + i));
    return codes;
  }

  private static Object characters(Arguments call) {
    Text text = new Text(call.meter());
    for (int index = 1; index <= call.count(); index++) {
      int code = call.integer(index);
      call.check(code >= 0 && code <= 0xff, index, "invalid value");
      text.append(code);
    }
    return text.build();
  }

  private static Object changeCase(Arguments call, char firstLetter, char lastLetter) {
    call.meter().allocateString(2L * call.text(1).length());
    byte[] bytes = Latin1.bytes(call.text(1));
    for (int i = 0; i < bytes.length; i++) {
      if (bytes[i] >= firstLetter && bytes[i] <= lastLetter) {
        bytes[i] = (byte) (bytes[i] ^ ('a' - 'A'));
      }
    }
    return Latin1.text(bytes);
  }

  private static Object repeat(Arguments call) {
    String text = call.text(1);
    int count = Math.max(0, call.integer(2));
    call.meter().allocateString((long) text.length() * count);
    return text.repeat(count);
  }

  private static Object reverse(Arguments call) {
    call.meter().allocateString(2L * call.text(1).length());
    return new StringBuilder(call.text(1)).reverse().toString();
  }

  private static Object search(Arguments call, boolean givesPositions) {
    String text = call.text(1);
    String pattern = call.text(2);
    int from = Math.min(text.length(), Math.max(0, position(call.integerOr(3, 1), text) - 1));
    if (givesPositions && (Values.isTrue(call.get(4)) || isPlain(call.meter(), pattern))) {
      int start = indexOf(call.meter(), text, pattern, from);
      return start < 0 ? NIL : new Object[] {start + 1.0, (double) start + pattern.length()};
    }
    PatternMatcher matcher =
        new PatternMatcher(call.meter(), text, pattern, pattern.startsWith("^"));
    if (!matcher.find(from)) {
      return NIL;
    } else if (!givesPositions) {
      return matcher.capturesOrMatch();
    }
    return Library.prepend(
        matcher.start() + 1.0, Library.prepend((double) matcher.end(), matcher.captures()));
  }

  private static boolean isPlain(Meter meter, String pattern) {
    meter.work(pattern.length());
    return pattern.chars().allMatch(next -> PATTERN_CHARACTERS.indexOf(next) < 0);
  }

  /** The JDK's search could take quadratic time without a way to stop it. */
  private static int indexOf(Meter meter, String text, String wanted, int from) {
    for (int at = from; at + wanted.length() <= text.length(); at++) {
      if (wanted.isEmpty() || text.charAt(at) == wanted.charAt(0)) {
        meter.work(1 + wanted.length() / 8);
        if (text.startsWith(wanted, at)) {
          return at;
        }
      } else if (at % 64 == 0) {
        meter.work(8);
      }
    }
    return -1;
  }

  private static Object matches(Arguments start) {
    String text = start.text(1);
    String pattern = start.text(2);
    start.meter().allocate(ITERATOR_BYTES);
    int[] from = {0};
    return new Builtin(
        call -> {
          PatternMatcher matcher = new PatternMatcher(call.meter(), text, pattern, false);
          if (!matcher.find(from[0])) {
            return Values.NOTHING;
          }
          from[0] = Math.max(matcher.end(), matcher.start() + 1);
          return matcher.capturesOrMatch();
        },
        text,
        pattern);
  }

  private static Object substitute(Arguments call) {
    String text = call.text(1);
    String pattern = call.text(2);
    String template = Values.toText(call.get(3));
    int most = call.integerOr(4, Integer.MAX_VALUE);
    call.check(
        template != null || call.get(3) instanceof Table || Values.isFunction(call.get(3)),
        3,
        "string/function/table expected");
    boolean isAnchored = pattern.startsWith("^");
    PatternMatcher matcher = new PatternMatcher(call.meter(), text, pattern, isAnchored);
    Text result = new Text(call.meter());
    int copied = 0;
    int count = 0;
    for (int from = 0;
        count < (isAnchored ? Math.min(1, most) : most) && matcher.find(from);
        count++) {
      result.append(text, copied, matcher.start());
      if (template != null) {
        expand(call.meter(), template, matcher, result);
      } else {
        result.append(replacement(call, matcher));
      }
      copied = matcher.end();
      from = Math.max(matcher.end(), matcher.start() + 1);
    }
    return new Object[] {result.append(text, copied, text.length()).build(), (double) count};
  }

  private static void expand(Meter meter, String template, PatternMatcher matcher, Text result) {
    meter.work(template.length());
    for (int at = 0; at < template.length(); at++) {
      char next = template.charAt(at);
      if (next != '%') {
        result.append(next);
        continue;
      }
      char escaped = ++at < template.length() ? template.charAt(at) : '\0';
      if (Numerals.isDigit(escaped)) {
        matcher.appendCapture(escaped - '0', result);
      } else {
        result.append(escaped);
      }
    }
  }

  private static String replacement(Arguments call, PatternMatcher matcher) {
    Interpreter interpreter = call.interpreter();
    Object value =
        interpreter.briefly(
            () ->
                call.get(3) instanceof Table table
                    ? interpreter.operators().index(table, matcher.capturesOrMatch()[0])
                    : interpreter.callForOne(call.get(3), matcher.capturesOrMatch()));
    String text = Values.isTrue(value) ? Values.toText(value) : matcher.match();
    if (text == null) {
      throw LuaError.of("invalid replacement value (a " + Values.typeName(value) + ")");
    }
    return text;
  }
}
