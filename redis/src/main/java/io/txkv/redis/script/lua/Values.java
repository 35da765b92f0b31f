package io.txkv.redis.script.lua;

import org.jspecify.annotations.Nullable;

/** Lua's types, and the conversions between them. */
public final class Values {
  /** Lua's nil. Java's null is never a Lua value. */
  public static final Object NIL = Nil.NIL;

  /** What a function returns that has no results. */
  public static final Object NOTHING = new Object[0];

  private enum Nil {
    NIL
  }

  /** The values of type userdata. */
  public enum Userdata {
    /** JSON's null, which unlike nil can be kept in a table. */
    NULL
  }

  private Values() {}

  public static boolean isNil(Object value) {
    return value instanceof Nil;
  }

  public static boolean isTrue(Object value) {
    return value instanceof Boolean flag ? flag : !isNil(value);
  }

  public static boolean isFunction(Object value) {
    return value instanceof Closure || value instanceof Builtin;
  }

  /** Compares without metamethods. */
  public static boolean rawEquals(Object left, Object right) {
    return (left instanceof Double first && right instanceof Double second)
        ? first.doubleValue() == second.doubleValue()
        : left.equals(right);
  }

  public static String typeName(Object value) {
    if (value instanceof String) {
      return "string";
    } else if (value instanceof Double) {
      return "number";
    } else if (value instanceof Table) {
      return "table";
    } else if (value instanceof Boolean) {
      return "boolean";
    } else if (value instanceof Coroutine) {
      return "thread";
    } else if (value instanceof Userdata) {
      return "userdata";
    }
    return isNil(value) ? "nil" : "function";
  }

  /** Returns a number, the number that a string spells, or else null. */
  public static @Nullable Double toNumber(Object value) {
    if (value instanceof Double number) {
      return number;
    }
    return value instanceof String text ? Numerals.parse(text) : null;
  }

  /** Returns a string, a number's text, or else null. */
  public static @Nullable String toText(Object value) {
    if (value instanceof String text) {
      return text;
    }
    return value instanceof Double number ? Numerals.format(number) : null;
  }

  /** Truncates as C does on x86-64, where all that is out of range becomes the least integer. */
  public static long toLong(double number) {
    return Math.abs(number) < 0x1p63 ? (long) number : Long.MIN_VALUE;
  }

  /** Truncates to the bits of an unsigned integer. A negative number wraps around. */
  public static long toUnsignedLong(double number) {
    return number >= 0x1p63 ? toLong(number - 0x1p63) ^ Long.MIN_VALUE : toLong(number);
  }

  /** Returns the number that the bits of an unsigned integer stand for. */
  public static double ofUnsignedLong(long bits) {
    return bits >= 0 ? (double) bits : 2.0 * (double) (bits >>> 1 | (bits & 1));
  }
}
