package io.txkv.redis.script.library;

import static io.txkv.redis.script.lua.Values.NIL;

import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Text;
import io.txkv.redis.script.lua.Values;
import java.util.ArrayList;
import java.util.List;

/** The library {@code cmsgpack}. As in Redis, it has neither binary nor extension types. */
final class MessagePackLibrary {
  /** Tables nested deeper are packed as nil, which also ends cycles. */
  private static final int MOST_PACKED_DEPTH = 16;

  private static final int MOST_UNPACKED_DEPTH = 1000;

  // Each is followed by its larger forms.
  private static final int FIX_MAP = 0x80;
  private static final int FIX_ARRAY = 0x90;
  private static final int FIX_STRING = 0xa0;
  private static final int NULL = 0xc0;
  private static final int FALSE = 0xc2;
  private static final int TRUE = 0xc3;
  private static final int FLOAT_32 = 0xca;
  private static final int FLOAT_64 = 0xcb;
  private static final int UNSIGNED_8 = 0xcc;
  private static final int SIGNED_8 = 0xd0;
  private static final int STRING_8 = 0xd9;
  private static final int ARRAY_16 = 0xdc;
  private static final int MAP_16 = 0xde;
  private static final int NEGATIVE = 0xe0;

  private MessagePackLibrary() {}

  static Table build() {
    return new Library()
        .function("pack", MessagePackLibrary::pack)
        .function("unpack", call -> unpack(call, 0, 0))
        .function("unpack_limit", call -> unpack(call, call.integer(2), call.integerOr(3, 0)))
        .function("unpack_one", call -> unpack(call, 1, call.integerOr(2, 0)))
        .build();
  }

  private static Object pack(Arguments call) {
    call.check(call.count() > 0, 0, "MessagePack pack needs input.");
    Packer packer = new Packer(call.meter(), new Text(call.meter()));
    for (Object value : call.from(1)) {
      packer.value(value, 0);
    }
    return packer.out.build();
  }

  /** Unless all is asked for, the first result is where to go on, or -1 at the end. */
  private static Object unpack(Arguments call, int limit, int offset) {
    String data = call.text(1);
    if (offset < 0 || limit < 0) {
      throw LuaError.of(
          "Invalid request to unpack with offset of " + offset + " and limit of " + limit + ".");
    } else if (offset > data.length()) {
      throw LuaError.of(
          "Start offset " + offset + " greater than input length " + data.length() + ".");
    }
    boolean takesAll = limit == 0 && offset == 0;
    Unpacker unpacker = new Unpacker(call.meter(), data, offset);
    List<Object> values = new ArrayList<>();
    while (unpacker.at < data.length() && (takesAll || values.size() < limit)) {
      Library.checkResults(
          values.size(),
          "stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)");
      values.add(unpacker.value(0));
    }
    double next = unpacker.at == data.length() ? -1 : unpacker.at;
    return takesAll ? values.toArray() : Library.prepend(next, values.toArray());
  }

  private record Packer(Meter meter, Text out) {
    void value(Object value, int depth) {
      meter.work(2);
      if (value instanceof String text) {
        if (text.length() >= 32 && text.length() <= 0xff) {
          out.append(STRING_8).append(text.length());
        } else {
          header(text.length(), 32, FIX_STRING, STRING_8 + 1);
        }
        out.append(text);
      } else if (value instanceof Double number) {
        number(number);
      } else if (value instanceof Boolean flag) {
        out.append(flag ? TRUE : FALSE);
      } else if (value instanceof Table table && depth < MOST_PACKED_DEPTH) {
        table(table, depth + 1);
      } else {
        out.append(NULL);
      }
    }

    private void number(double number) {
      long whole = Values.toLong(number);
      if ((double) whole != number) {
        if ((float) number == number) {
          out.append(FLOAT_32).appendInteger(Float.floatToRawIntBits((float) number), 4, true);
        } else {
          out.append(FLOAT_64).appendInteger(Double.doubleToRawLongBits(number), 8, true);
        }
      } else if (whole >= -32 && whole <= Byte.MAX_VALUE) {
        out.append((int) whole);
      } else {
        int bits =
            Long.SIZE
                - (whole < 0
                    ? Long.numberOfLeadingZeros(~whole) - 1
                    : Long.numberOfLeadingZeros(whole));
        int form = bits <= 8 ? 0 : bits <= 16 ? 1 : bits <= 32 ? 2 : 3;
        out.append((whole < 0 ? SIGNED_8 : UNSIGNED_8) + form)
            .appendInteger(whole, 1 << form, true);
      }
    }

    private void table(Table table, int depth) {
      Shape shape = Shape.of(meter, table);
      if (shape.hasOnlyIndexes() && shape.lastIndex() == shape.pairs()) {
        header(shape.pairs(), 16, FIX_ARRAY, ARRAY_16);
        for (int index = 1; index <= shape.pairs(); index++) {
          value(table.get(index), depth);
        }
        return;
      }
      header(shape.pairs(), 16, FIX_MAP, MAP_16);
      for (int at = table.seek(meter, 0); at >= 0; at = table.seek(meter, at + 1)) {
        value(table.keyAt(at), depth);
        value(table.valueAt(at), depth);
      }
    }

    private void header(int count, int fixLimit, int fixForm, int form16) {
      if (count < fixLimit) {
        out.append(fixForm + count);
      } else if (count <= 0xffff) {
        out.append(form16).appendInteger(count, 2, true);
      } else {
        out.append(form16 + 1).appendInteger(count, 4, true);
      }
    }
  }

  private static final class Unpacker {
    private final Meter meter;
    private final String data;
    private int at;

    Unpacker(Meter meter, String data, int at) {
      this.meter = meter;
      this.data = data;
      this.at = at;
    }

    Object value(int depth) {
      meter.work(2);
      if (depth > MOST_UNPACKED_DEPTH) {
        throw LuaError.of(
            "MessagePack input is nested more than " + MOST_UNPACKED_DEPTH + " deep.");
      }
      int type = (int) integer(1);
      if (type < FIX_MAP || type >= NEGATIVE) {
        return (double) (byte) type;
      } else if (type < FIX_STRING) {
        return table(type % 16, type < FIX_ARRAY, depth);
      } else if (type < NULL) {
        return text(type - FIX_STRING);
      }
      return switch (type) {
        case NULL -> NIL;
        case FALSE, TRUE -> type == TRUE;
        case FLOAT_32 -> (double) Float.intBitsToFloat((int) integer(4));
        case FLOAT_64 -> Double.longBitsToDouble(integer(8));
        case UNSIGNED_8, UNSIGNED_8 + 1, UNSIGNED_8 + 2, UNSIGNED_8 + 3 ->
            Values.ofUnsignedLong(integer(1 << (type - UNSIGNED_8)));
        case SIGNED_8 -> (double) (byte) integer(1);
        case SIGNED_8 + 1 -> (double) (short) integer(2);
        case SIGNED_8 + 2 -> (double) (int) integer(4);
        case SIGNED_8 + 3 -> (double) integer(8);
        case STRING_8, STRING_8 + 1, STRING_8 + 2 -> text(integer(1 << (type - STRING_8)));
        case ARRAY_16, ARRAY_16 + 1 -> table(integer(2 << (type - ARRAY_16)), false, depth);
        case MAP_16, MAP_16 + 1 -> table(integer(2 << (type - MAP_16)), true, depth);
        default -> throw LuaError.of("Bad data format in input.");
      };
    }

    private Table table(long count, boolean isMap, int depth) {
      Table table = new Table(meter);
      for (long index = 1; index <= count; index++) {
        if (isMap) {
          table.set(meter, value(depth + 1), value(depth + 1));
        } else {
          table.setItem(meter, (int) index, value(depth + 1));
        }
      }
      return table;
    }

    private String text(long length) {
      return meter.substring(data, take(length), at);
    }

    private long integer(int bytes) {
      return Text.integerAt(data, take(bytes), bytes, true);
    }

    /** Moves past so many bytes, and returns where they start. */
    private int take(long bytes) {
      if (bytes > data.length() - at) {
        throw LuaError.of("Missing bytes in input.");
      }
      at += (int) bytes;
      return at - (int) bytes;
    }
  }
}
