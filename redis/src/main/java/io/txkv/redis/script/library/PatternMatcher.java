package io.txkv.redis.script.library;

import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Numerals;
import io.txkv.redis.script.lua.Text;
import java.util.Arrays;

/** Matches a Lua pattern by backtracking. Every step is metered, so a hopeless match is stopped. */
final class PatternMatcher {
  private static final int MOST_CAPTURES = 32;
  private static final int MOST_DEPTH = 200;
  private static final int NO_MATCH = -1;

  // In place of a capture's end.
  private static final int OPEN = -1;
  private static final int POSITION = -2;

  private final Meter meter;
  private final String text;
  private final String pattern;
  private final boolean isAnchored;

  /** The start and end of each capture. */
  private int[] bounds = new int[4];

  private int captures;
  private int start;
  private int end;

  /** If it is anchored, the pattern's first character is taken to be the anchor. */
  PatternMatcher(Meter meter, String text, String pattern, boolean isAnchored) {
    this.meter = meter;
    this.text = text;
    this.pattern = pattern;
    this.isAnchored = isAnchored;
  }

  /** Looks for the first match that starts at or after an index. */
  boolean find(int from) {
    for (start = from; start <= (isAnchored ? from : text.length()); start++) {
      captures = 0;
      end = matchRest(start, isAnchored ? 1 : 0, 0);
      if (end != NO_MATCH) {
        return true;
      }
    }
    return false;
  }

  int start() {
    return start;
  }

  int end() {
    return end;
  }

  /** Returns the matched text, which the caller must not keep without charging for it. */
  String match() {
    return text.substring(start, end);
  }

  Object[] captures() {
    Object[] values = new Object[captures];
    for (int i = 0; i < captures; i++) {
      values[i] =
          endOf(i) == POSITION
              ? Double.valueOf(bounds[2 * i] + 1)
              : meter.substring(text, bounds[2 * i], endOf(i));
    }
    return values;
  }

  Object[] capturesOrMatch() {
    return captures > 0 ? captures() : new Object[] {meter.substring(text, start, end)};
  }

  /** Appends what a replacement's {@code %0} to {@code %9} stands for. */
  void appendCapture(int number, Text result) {
    if (number == 0 || (number == 1 && captures == 0)) {
      result.append(text, start, end);
    } else if (number > captures) {
      throw LuaError.of("invalid capture index");
    } else if (endOf(number - 1) == POSITION) {
      result.append(Integer.toString(bounds[2 * number - 2] + 1));
    } else {
      result.append(text, bounds[2 * number - 2], endOf(number - 1));
    }
  }

  private int endOf(int capture) {
    if (bounds[2 * capture + 1] == OPEN) {
      throw LuaError.of("unfinished capture");
    }
    return bounds[2 * capture + 1];
  }

  /** Returns where the pattern from an index on stops matching the text from an index on. */
  private int matchRest(int textIndex, int patternIndex, int depth) {
    if (depth > MOST_DEPTH) {
      throw LuaError.of("pattern too complex");
    }
    int at = textIndex;
    int item = patternIndex;
    meter.work(1);
    while (at != NO_MATCH && item < pattern.length()) {
      meter.work(1);
      int symbol = symbolAt(item);
      int escaped = symbol == '%' ? symbolAt(item + 1) : -1;
      if (symbol == '(') {
        return openCapture(at, item + 1, depth);
      } else if (symbol == ')') {
        return closeCapture(at, item + 1, depth);
      } else if (symbol == '$' && item + 1 == pattern.length()) {
        return at == text.length() ? at : NO_MATCH;
      } else if (escaped == 'b') {
        at = balanced(at, item + 2);
        item += 4;
      } else if (escaped == 'f') {
        at = isFrontier(at, item + 2) ? at : NO_MATCH;
        item = endOfClass(item + 2);
      } else if (Numerals.isDigit(escaped)) {
        at = repeated(at, escaped - '1');
        item += 2;
      } else {
        int next = endOfClass(item);
        int quantifier = symbolAt(next);
        if (quantifier == '*' || quantifier == '+' || quantifier == '?' || quantifier == '-') {
          if (matchesAt(at, item, next)) {
            return quantified(at, item, next, depth + 1);
          }
          at = quantifier == '+' ? NO_MATCH : at;
          item = next + 1;
        } else {
          at = matchesAt(at, item, next) ? at + 1 : NO_MATCH;
          item = next;
        }
      }
    }
    return at;
  }

  /** Tries each number of repetitions of a class, in the order that its quantifier prefers. */
  private int quantified(int from, int item, int next, int depth) {
    int quantifier = symbolAt(next);
    int at = from;
    int matched = NO_MATCH;
    if (quantifier == '-') {
      do {
        matched = matchRest(at, next + 1, depth);
      } while (matched == NO_MATCH && matchesAt(at++, item, next));
      return matched;
    }
    while ((quantifier != '?' || at == from) && matchesAt(at, item, next)) {
      at++;
    }
    for (int least = quantifier == '+' ? from + 1 : from;
        matched == NO_MATCH && at >= least;
        at--) {
      matched = matchRest(at, next + 1, depth);
    }
    return matched;
  }

  private int openCapture(int at, int item, int depth) {
    if (captures == MOST_CAPTURES) {
      throw LuaError.of("too many captures");
    } else if (2 * captures == bounds.length) {
      bounds = Arrays.copyOf(bounds, 2 * bounds.length);
    }
    boolean isPosition = symbolAt(item) == ')';
    bounds[2 * captures] = at;
    bounds[2 * captures++ + 1] = isPosition ? POSITION : OPEN;
    int matched = matchRest(at, isPosition ? item + 1 : item, depth + 1);
    captures -= matched == NO_MATCH ? 1 : 0;
    return matched;
  }

  private int closeCapture(int at, int item, int depth) {
    int slot = 2 * captures - 1;
    while (slot > 0 && bounds[slot] != OPEN) {
      slot -= 2;
    }
    if (slot < 0) {
      throw LuaError.of("invalid pattern capture");
    }
    bounds[slot] = at;
    int matched = matchRest(at, item, depth + 1);
    bounds[slot] = matched == NO_MATCH ? OPEN : at;
    return matched;
  }

  private int balanced(int from, int item) {
    if (item + 1 >= pattern.length()) {
      throw LuaError.of("unbalanced pattern");
    } else if (from == text.length() || text.charAt(from) != symbolAt(item)) {
      return NO_MATCH;
    }
    int open = 1;
    int at = from + 1;
    for (; open > 0 && at < text.length(); at++) {
      meter.work(1);
      open +=
          text.charAt(at) == symbolAt(item + 1) ? -1 : text.charAt(at) == symbolAt(item) ? 1 : 0;
    }
    return open == 0 ? at : NO_MATCH;
  }

  private boolean isFrontier(int at, int item) {
    if (symbolAt(item) != '[') {
      throw LuaError.of("missing '[' after '%f' in pattern");
    }
    int next = endOfClass(item);
    return !isInSet(at == 0 ? 0 : text.charAt(at - 1), item, next)
        && isInSet(at == text.length() ? 0 : text.charAt(at), item, next);
  }

  private int repeated(int at, int capture) {
    if (capture < 0 || capture >= captures || bounds[2 * capture + 1] == OPEN) {
      throw LuaError.of("invalid capture index");
    }
    int length = bounds[2 * capture + 1] - bounds[2 * capture];
    meter.work(Math.abs(length) / 8);
    return length >= 0 && text.regionMatches(at, text, bounds[2 * capture], length)
        ? at + length
        : NO_MATCH;
  }

  private int symbolAt(int index) {
    return index < pattern.length() ? pattern.charAt(index) : -1;
  }

  /** Returns the index after the character, escape or set at an index. */
  private int endOfClass(int item) {
    if (symbolAt(item) == '%' && item + 1 == pattern.length()) {
      throw LuaError.of("malformed pattern (ends with '%')");
    } else if (symbolAt(item) != '[') {
      return item + (symbolAt(item) == '%' ? 2 : 1);
    }
    int at = item + (symbolAt(item + 1) == '^' ? 2 : 1);
    do {
      if (at >= pattern.length()) {
        throw LuaError.of("malformed pattern (missing ']')");
      }
      at += symbolAt(at) == '%' ? 2 : 1;
    } while (symbolAt(at) != ']');
    meter.work((at - item) / 4);
    return at + 1;
  }

  private boolean matchesAt(int at, int item, int next) {
    meter.work(1 + (next - item) / 4);
    if (at >= text.length()) {
      return false;
    }
    char character = text.charAt(at);
    return switch (pattern.charAt(item)) {
      case '.' -> true;
      case '%' -> isInClass(character, pattern.charAt(item + 1));
      case '[' -> isInSet(character, item, next);
      default -> character == pattern.charAt(item);
    };
  }

  private boolean isInSet(int character, int item, int next) {
    boolean isComplement = symbolAt(item + 1) == '^';
    boolean found = false;
    for (int at = item + (isComplement ? 2 : 1); at < next - 1 && !found; at++) {
      if (symbolAt(at) == '%') {
        found = isInClass(character, pattern.charAt(++at));
      } else if (symbolAt(at + 1) == '-' && at + 2 < next - 1) {
        found = character >= symbolAt(at) && character <= symbolAt(at + 2);
        at += 2;
      } else {
        found = character == symbolAt(at);
      }
    }
    return found != isComplement;
  }

  private static boolean isInClass(int character, char name) {
    boolean isComplement = name >= 'A' && name <= 'Z';
    char lowerName = Character.toLowerCase(name);
    if ("acdlpsuwxz".indexOf(lowerName) < 0) {
      return character == name;
    }
    boolean isMember =
        character < 0x80
            && switch (lowerName) {
              case 'a' -> Character.isLetter(character);
              case 'c' -> Character.isISOControl(character);
              case 'd' -> Numerals.isDigit(character);
              case 'l' -> Character.isLowerCase(character);
              case 'p' ->
                  character > ' ' && character < 0x7f && !Character.isLetterOrDigit(character);
              case 's' -> Numerals.isSpace(character);
              case 'u' -> Character.isUpperCase(character);
              case 'w' -> Character.isLetterOrDigit(character);
              case 'x' -> Character.digit(character, 16) >= 0;
              default -> character == 0;
            };
    return isMember != isComplement;
  }
}
