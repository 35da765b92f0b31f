package io.txkv.redis.command;

import io.txkv.redis.data.Keyspace;

/** A pattern with stars, question marks, classes in brackets, and backslashes that escape. */
public final class Glob {
  /** Matching can take the pattern's length times the text's, so both have a bound. */
  public static final int LONGEST_PATTERN_BYTES = 1024;

  private static final int NO_MATCH = -1;

  private final byte[] pattern;

  public Glob(byte[] pattern) {
    Keyspace.checkLength("pattern", pattern.length, LONGEST_PATTERN_BYTES);
    this.pattern = pattern;
  }

  /** Returns the most work that a match can be, in the steps of {@link Keyspace#compute}. */
  long steps(byte[] text) {
    return (long) pattern.length * text.length / 256;
  }

  /** Only the last star ever has to give way, because it can take whatever an earlier one could. */
  public boolean matches(byte[] text) {
    if (text.length == 0 && pattern.length > 1) {
      return false; // As in Redis, even for "**".
    }
    int at = 0;
    int afterStar = NO_MATCH;
    int starEnd = 0;
    for (int index = 0; index < text.length; ) {
      if (at < pattern.length && pattern[at] == '*') {
        afterStar = ++at;
        starEnd = index;
        continue;
      }
      at = at < pattern.length ? step(at, text[index++]) : NO_MATCH;
      if (at == NO_MATCH) {
        if (afterStar == NO_MATCH) {
          return false;
        }
        at = afterStar;
        index = ++starEnd;
      }
    }
    while (at < pattern.length && pattern[at] == '*') {
      at++;
    }
    return at == pattern.length;
  }

  /** Returns where the pattern goes on if its element at {@code at} matches a byte. */
  private int step(int at, byte value) {
    if (pattern[at] == '?') {
      return at + 1;
    } else if (pattern[at] == '[') {
      return stepOverClass(at + 1, value);
    }
    int literal = pattern[at] == '\\' && at + 1 < pattern.length ? at + 1 : at;
    return pattern[literal] == value ? literal + 1 : NO_MATCH;
  }

  private int stepOverClass(int start, byte value) {
    boolean negated = start < pattern.length && pattern[start] == '^';
    boolean found = false;
    int at = negated ? start + 1 : start;
    for (; at < pattern.length && pattern[at] != ']'; at++) {
      if (pattern[at] == '\\' && at + 1 < pattern.length) {
        found |= pattern[++at] == value;
      } else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
        found |=
            value >= Math.min(pattern[at], pattern[at + 2])
                && value <= Math.max(pattern[at], pattern[at + 2]);
        at += 2;
      } else {
        found |= pattern[at] == value;
      }
    }
    return found == negated ? NO_MATCH : Math.min(at + 1, pattern.length);
  }
}
