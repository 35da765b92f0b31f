package io.txkv.redis.script.library;

import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Numerals;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Text;
import io.txkv.redis.script.lua.Values;
import java.util.ArrayList;
import java.util.List;

/** The library {@code struct}, which packs values as C lays them out on x86-64. */
final class StructLibrary {
  private static final int LONGEST_INTEGER_BYTES = 32;

  private final Arguments call;
  private final String format;
  private int at;
  private boolean isBigEndian;
  private int alignment = 1;

  // The present field.
  private char option;
  private int size;

  private StructLibrary(Arguments call) {
    this.call = call;
    this.format = call.text(1);
  }

  static Table build() {
    return new Library()
        .function("pack", call -> new StructLibrary(call).pack())
        .function("size", call -> new StructLibrary(call).size())
        .function("unpack", call -> new StructLibrary(call).unpack())
        .build();
  }

  private Object pack() {
    Text packed = new Text(call.meter());
    int argument = 2;
    while (nextField()) {
      packed.appendInteger(0, paddingAt(packed.length()), false);
      switch (option) {
        case 'x' -> packed.append(0);
        case 'f' ->
            packed.appendInteger(
                Float.floatToRawIntBits((float) call.number(argument++)), size, isBigEndian);
        case 'd' ->
            packed.appendInteger(
                Double.doubleToRawLongBits(call.number(argument++)), size, isBigEndian);
        case 's' -> packed.append(call.text(argument++)).append(0);
        case 'c' -> {
          String text = call.text(argument++);
          call.check(text.length() >= size, argument, "string too short");
          packed.append(text, 0, size == 0 ? text.length() : size);
        }
        default ->
            packed.appendInteger(Values.toUnsignedLong(call.number(argument++)), size, isBigEndian);
      }
    }
    return packed.build();
  }

  private Object unpack() {
    String data = call.text(2);
    long position = call.integerOr(3, 1) - 1L;
    call.check(position >= 0, 3, "offset must be 1 or greater");
    List<Object> values = new ArrayList<>();
    while (nextField()) {
      position += paddingAt(position);
      if (option == 'c' && size == 0) {
        size = lengthFrom(values);
      }
      call.check(size >= 0 && position + size <= data.length(), 2, "data string too short");
      Library.checkResults(values.size(), "stack overflow (too many results)");
      if (option != 'x') {
        values.add(read(data, (int) position));
      }
      position += size;
    }
    values.add(position + 1.0);
    return values.toArray();
  }

  /** Takes the last value back, as the length of a {@code c0}. */
  private static int lengthFrom(List<Object> values) {
    Double length = values.isEmpty() ? null : Values.toNumber(values.remove(values.size() - 1));
    if (length == null) {
      throw LuaError.of("format 'c0' needs a previous size");
    }
    return length.intValue();
  }

  private Object read(String data, int from) {
    if (option == 'c') {
      return call.meter().substring(data, from, from + size);
    } else if (option == 's') {
      int end = data.indexOf(0, from);
      if (end < 0) {
        throw LuaError.of("unfinished string in data");
      }
      size = end + 1 - from;
      return call.meter().substring(data, from, end);
    }
    long bits = Text.integerAt(data, from, size, isBigEndian);
    int unused = Math.max(0, Long.SIZE - Byte.SIZE * size);
    return switch (option) {
      case 'f' -> (double) Float.intBitsToFloat((int) bits);
      case 'd' -> Double.longBitsToDouble(bits);
      case 'b', 'h', 'i', 'l' -> (double) (bits << unused >> unused);
      default -> Values.ofUnsignedLong(bits);
    };
  }

  private Object size() {
    long total = 0;
    while (nextField()) {
      call.check(
          option != 's' && (option != 'c' || size != 0),
          1,
          "options 'c0' - 's' have undefined sizes");
      total += paddingAt(total) + (long) size;
    }
    return (double) total;
  }

  /** Moves to the next option that takes space, and applies those on the way. */
  private boolean nextField() {
    while (at < format.length()) {
      call.meter().work(1);
      option = format.charAt(at++);
      switch (option) {
        case ' ' -> {}
        case '<', '>' -> isBigEndian = option == '>';
        case '!' -> {
          alignment = numberOr(Long.BYTES);
          if (Integer.bitCount(alignment) != 1) {
            throw LuaError.of("alignment " + alignment + " is not a power of 2");
          }
        }
        default -> {
          size = sizeOfOption();
          return true;
        }
      }
    }
    return false;
  }

  private int sizeOfOption() {
    return switch (option) {
      case 's' -> 0;
      case 'b', 'B', 'x' -> 1;
      case 'h', 'H' -> 2;
      case 'f' -> 4;
      case 'l', 'L', 'T', 'd' -> 8;
      case 'c' -> numberOr(1);
      case 'i', 'I' -> {
        int bytes = numberOr(Integer.BYTES);
        if (bytes > LONGEST_INTEGER_BYTES) {
          throw LuaError.of(
              "integral size " + bytes + " is larger than limit of " + LONGEST_INTEGER_BYTES);
        }
        yield bytes;
      }
      default -> throw call.bad(1, "invalid format option '" + option + "'");
    };
  }

  private int numberOr(int fallback) {
    int start = at;
    long number = 0;
    while (at < format.length() && Numerals.isDigit(format.charAt(at))) {
      call.meter().work(1);
      number = number * 10 + (format.charAt(at++) - '0');
      if (number > Integer.MAX_VALUE) {
        throw LuaError.of("integral size overflow");
      }
    }
    return at == start ? fallback : (int) number;
  }

  private int paddingAt(long position) {
    return size == 0 || option == 'c' ? 0 : (int) (-position & (Math.min(size, alignment) - 1));
  }
}
