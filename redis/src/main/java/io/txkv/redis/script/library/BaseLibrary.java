package io.txkv.redis.script.library;

import static io.txkv.redis.script.lua.Values.NIL;

import io.txkv.redis.script.lua.Arguments;
import io.txkv.redis.script.lua.Builtin;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Numerals;
import io.txkv.redis.script.lua.Table;
import io.txkv.redis.script.lua.Values;
import java.util.Arrays;
import java.util.Locale;

/** Lua's global functions, without those that load code or print. */
final class BaseLibrary {
  private static final Builtin NEXT = new Builtin(BaseLibrary::next);
  private static final Builtin NEXT_ITEM = new Builtin(BaseLibrary::nextItem);

  private BaseLibrary() {}

  static Library start() {
    return new Library()
        .constant("_VERSION", "Lua 5.1")
        .function("assert", BaseLibrary::assertTrue)
        .function("collectgarbage", BaseLibrary::collectGarbage)
        .function("error", BaseLibrary::error)
        .function("gcinfo", call -> Math.floor(kibibytes(call)))
        .function("getmetatable", BaseLibrary::getMetatable)
        .function("ipairs", call -> new Object[] {NEXT_ITEM, call.table(1), 0.0})
        .constant("next", NEXT)
        .function("pairs", call -> new Object[] {NEXT, call.table(1), NIL})
        .function("pcall", BaseLibrary::protectedCall)
        .function("rawequal", call -> Values.rawEquals(call.any(1), call.any(2)))
        .function("rawget", call -> call.table(1).get(call.any(2)))
        .function("rawset", BaseLibrary::rawSet)
        .function("select", BaseLibrary::select)
        .function("setmetatable", BaseLibrary::setMetatable)
        .function("tonumber", BaseLibrary::toNumber)
        .function("tostring", BaseLibrary::toText)
        .function("type", call -> Values.typeName(call.any(1)))
        .function("unpack", BaseLibrary::unpack)
        .function("xpcall", BaseLibrary::handledCall);
  }

  private static Object assertTrue(Arguments call) {
    if (!Values.isTrue(call.any(1))) {
      throw raised(call, call.isAbsent(2) ? "assertion failed!" : call.text(2), 1);
    }
    return call.from(1);
  }

  private static Object error(Arguments call) {
    int level = call.integerOr(2, 1);
    throw level > 0 ? raised(call, call.get(1), level) : LuaError.carrying(call.get(1));
  }

  /** Returns an error for a value, which gets a level's position if it is text. */
  static LuaError raised(Arguments call, Object value, int level) {
    String text = Values.toText(value);
    if (text == null) {
      return LuaError.carrying(value);
    }
    call.meter().allocateString(text.length());
    return LuaError.carrying(call.positionAt(level) + text);
  }

  /** The JVM collects by itself, so only the count means anything. */
  private static Object collectGarbage(Arguments call) {
    String option = call.isAbsent(1) ? "collect" : call.text(1);
    return switch (option) {
      case "count" -> kibibytes(call);
      case "step" -> true;
      case "collect", "stop", "restart", "setpause", "setstepmul" -> 0.0;
      default -> throw call.bad(1, "invalid option");
    };
  }

  private static double kibibytes(Arguments call) {
    return call.meter().estimateBytes() / 1024.0;
  }

  /** As in Redis 7, a table with a field err is caught as that field. */
  private static Object protectedCall(Arguments call) {
    Object function = call.any(1);
    try {
      return Library.prepend(true, call.interpreter().call(function, call.from(2)));
    } catch (LuaError error) {
      Object value = error.value();
      return new Object[] {
        false,
        value instanceof Table table && table.get("err") instanceof String text ? text : value
      };
    }
  }

  private static Object handledCall(Arguments call) {
    Object handler = call.any(2);
    try {
      return Library.prepend(true, call.interpreter().call(call.get(1)));
    } catch (LuaError error) {
      try {
        return new Object[] {false, call.interpreter().callForOne(handler, error.value())};
      } catch (LuaError inHandler) {
        return new Object[] {false, "error in error handling"};
      }
    }
  }

  private static Object next(Arguments call) {
    Table table = call.table(1);
    int position = table.seek(call.meter(), table.positionAfter(call.get(2)));
    return position < 0 ? NIL : new Object[] {table.keyAt(position), table.valueAt(position)};
  }

  private static Object nextItem(Arguments call) {
    int index = call.integer(2) + 1;
    Object value = call.table(1).get(index);
    return Values.isNil(value) ? Values.NOTHING : new Object[] {(double) index, value};
  }

  private static Object rawSet(Arguments call) {
    call.table(1).set(call.meter(), call.any(2), call.any(3));
    return call.get(1);
  }

  private static Object select(Arguments call) {
    if (call.get(1) instanceof String text && text.startsWith("#")) {
      return call.count() - 1.0;
    }
    int index = call.integer(1);
    index = index < 0 ? call.count() + index : Math.min(index, call.count());
    call.check(index >= 1, 1, "index out of range");
    return call.from(index + 1);
  }

  private static Object unpack(Arguments call) {
    Table table = call.table(1);
    int first = call.integerOr(2, 1);
    long count = Math.max(0, 1L + call.integerOr(3, table.length()) - first);
    Library.checkResults(count, "too many results to unpack");
    Object[] values = new Object[(int) count];
    Arrays.setAll(values, i -> table.get(first + i));
    return values;
  }

  private static Object getMetatable(Arguments call) {
    Table metatable = call.interpreter().operators().metatableOf(call.any(1));
    if (metatable == null) {
      return NIL;
    }
    Object stand = metatable.get("__metatable");
    return Values.isNil(stand) ? metatable : stand;
  }

  private static Object setMetatable(Arguments call) {
    Table table = call.table(1);
    call.check(
        call.count() >= 2 && (call.isAbsent(2) || call.get(2) instanceof Table),
        2,
        "nil or table expected");
    if (!Values.isNil(call.interpreter().operators().metamethod(table, "__metatable"))) {
      throw LuaError.of("cannot change a protected metatable");
    }
    table.setMetatable(call.isAbsent(2) ? null : call.table(2));
    return table;
  }

  private static Object toNumber(Arguments call) {
    int base = call.integerOr(2, 10);
    if (base == 10) {
      Double number = Values.toNumber(call.any(1));
      return number != null ? number : NIL;
    }
    call.meter().allocateString(call.text(1).length());
    String text = Numerals.strip(call.text(1)).toLowerCase(Locale.ROOT);
    call.check(base >= 2 && base <= 36, 2, "base out of range");
    boolean isNegative = text.startsWith("-");
    int start = isNegative || text.startsWith("+") ? 1 : 0;
    start += base == 16 && text.startsWith("0x", start) ? 2 : 0;
    if (start == text.length()
        || text.chars().skip(start).anyMatch(digit -> Character.digit(digit, base) < 0)) {
      return NIL;
    }
    try {
      long bits = Long.parseUnsignedLong(text, start, text.length(), base);
      return Values.ofUnsignedLong(isNegative ? -bits : bits);
    } catch (NumberFormatException tooLarge) {
      return Values.ofUnsignedLong(-1);
    }
  }

  private static Object toText(Arguments call) {
    Object value = call.any(1);
    Object handler = call.interpreter().operators().metamethod(value, "__tostring");
    if (!Values.isNil(handler)) {
      return call.interpreter().callForOne(handler, value);
    }
    call.meter().allocateString(24);
    String text = Values.toText(value);
    if (text != null) {
      return text;
    } else if (value instanceof Boolean) {
      return value.toString();
    } else if (value instanceof Values.Userdata) {
      return "userdata: (nil)";
    }
    return Values.isNil(value)
        ? "nil"
        : "%s: 0x%08x".formatted(Values.typeName(value), System.identityHashCode(value));
  }
}
