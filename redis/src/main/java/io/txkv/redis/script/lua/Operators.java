package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import io.txkv.redis.script.lua.Instruction.Variable;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Lua's operators, with their coercions, metamethods and errors. */
public final class Operators {
  private static final int LONGEST_METATABLE_CHAIN = 100;

  private final Interpreter interpreter;
  private final Meter meter;
  private final Table stringMetatable;

  Operators(Interpreter interpreter, Table stringMetatable) {
    this.interpreter = interpreter;
    this.meter = interpreter.meter;
    this.stringMetatable = stringMetatable;
  }

  public @Nullable Table metatableOf(Object value) {
    if (value instanceof Table table) {
      return table.metatable();
    }
    return value instanceof String ? stringMetatable : null;
  }

  /** Returns a field of a value's metatable, or nil. */
  public Object metamethod(Object value, String event) {
    Table metatable = metatableOf(value);
    return metatable == null ? NIL : metatable.get(event);
  }

  public Object index(Object object, Object key) {
    return index(object, key, null);
  }

  Object index(Object start, Object key, @Nullable Variable variable) {
    chargeForComparing(key);
    Object object = start;
    for (int hops = 0; hops < LONGEST_METATABLE_CHAIN; hops++) {
      Object value = object instanceof Table table ? table.get(key) : NIL;
      if (!Values.isNil(value)) {
        return value;
      }
      Object handler = metamethod(object, "__index");
      if (Values.isNil(handler) && object instanceof Table) {
        return NIL;
      } else if (Values.isNil(handler)) {
        throw cannot("index", object, hops == 0 ? variable : null);
      } else if (Values.isFunction(handler)) {
        return interpreter.callForOne(handler, object, key);
      }
      object = handler;
    }
    throw LuaError.ofOperation("loop in gettable");
  }

  void assign(Object start, Object key, Object value, @Nullable Variable variable) {
    chargeForComparing(key);
    Object object = start;
    for (int hops = 0; hops < LONGEST_METATABLE_CHAIN; hops++) {
      Object handler = metamethod(object, "__newindex");
      if (object instanceof Table table
          && (Values.isNil(handler) || !Values.isNil(table.get(key)))) {
        table.set(meter, key, value);
        return;
      } else if (Values.isNil(handler)) {
        throw cannot("index", object, hops == 0 ? variable : null);
      } else if (Values.isFunction(handler)) {
        interpreter.call(handler, object, key, value);
        return;
      }
      object = handler;
    }
    throw LuaError.ofOperation("loop in settable");
  }

  /** Returns the function that a call of the value at an index runs, having put it there. */
  Object callable(Coroutine thread, int index, @Nullable Variable variable) {
    Object value = thread.stack[index];
    if (Values.isFunction(value)) {
      return value;
    }
    Object handler = metamethod(value, "__call");
    if (!Values.isFunction(handler)) {
      throw cannot("call", value, variable);
    }
    thread.makeRoom(1);
    System.arraycopy(thread.stack, index, thread.stack, index + 1, thread.top++ - index);
    thread.stack[index] = handler;
    return handler;
  }

  Object arithmetic(Instruction instruction, Object left, Object right) {
    Double first = Values.toNumber(left);
    Double second = Values.toNumber(right);
    if (first != null && second != null) {
      return switch (instruction.opcode) {
        case ADD -> first + second;
        case SUBTRACT -> first - second;
        case MULTIPLY -> first * second;
        case DIVIDE -> first / second;
        case MODULO -> first - Math.floor(first / second) * second;
        case POWER -> power(first, second);
        default -> -first;
      };
    }
    String event =
        switch (instruction.opcode) {
          case ADD -> "__add";
          case SUBTRACT -> "__sub";
          case MULTIPLY -> "__mul";
          case DIVIDE -> "__div";
          case MODULO -> "__mod";
          case POWER -> "__pow";
          default -> "__unm";
        };
    Object handler = eitherHandler(left, right, event);
    if (Values.isNil(handler)) {
      throw first == null
          ? cannot("perform arithmetic on", left, instruction.first)
          : cannot("perform arithmetic on", right, instruction.second);
    }
    return interpreter.callForOne(handler, left, right);
  }

  /** Raises to a power as C does, where 1 to any power is 1. */
  public static double power(double base, double exponent) {
    return base == 1 || (base == -1 && Double.isInfinite(exponent)) ? 1 : Math.pow(base, exponent);
  }

  Object length(Object value, @Nullable Variable variable) {
    if (value instanceof String text) {
      return (double) text.length();
    } else if (value instanceof Table table) {
      return (double) table.length();
    }
    throw cannot("get length of", value, variable);
  }

  /**
   * Joins the values from an index up, from the right. Each has its variable in the list, or nil.
   */
  void concatenate(Coroutine thread, int index, List<?> variables) {
    while (thread.top - index > 1) {
      int last = thread.top - 1;
      int first = thread.top;
      while (first > index && isText(thread.stack[first - 1])) {
        first--;
      }
      Object joined;
      if (first < last) {
        joined = join(thread.stack, first, last + 1);
      } else {
        first = last - 1;
        Object handler = eitherHandler(thread.stack[first], thread.stack[last], "__concat");
        if (Values.isNil(handler)) {
          int culprit = isText(thread.stack[first]) ? last : first;
          Variable variable =
              variables.get(culprit - index) instanceof Variable named ? named : null;
          throw cannot("concatenate", thread.stack[culprit], variable);
        }
        joined = interpreter.callForOne(handler, thread.stack[first], thread.stack[last]);
      }
      thread.top = first;
      thread.push(joined);
    }
  }

  boolean areEqual(Object left, Object right) {
    chargeForComparing(left);
    if (Values.rawEquals(left, right)) {
      return true;
    }
    Object handler = left instanceof Table ? commonHandler(left, right, "__eq") : NIL;
    return !Values.isNil(handler) && Values.isTrue(interpreter.callForOne(handler, left, right));
  }

  public boolean isLess(Object left, Object right) {
    if (left instanceof Double first && right instanceof Double second) {
      return first < second;
    } else if (left instanceof String first && right instanceof String second) {
      chargeForComparing(first);
      return first.compareTo(second) < 0;
    }
    Object handler = commonHandler(left, right, "__lt");
    if (Values.isNil(handler)) {
      throw cannotCompare(left, right);
    }
    return Values.isTrue(interpreter.callForOne(handler, left, right));
  }

  boolean isLessOrEqual(Object left, Object right) {
    if (left instanceof Double first && right instanceof Double second) {
      return first <= second;
    }
    Object handler = commonHandler(left, right, "__le");
    if (!Values.isNil(handler)) {
      return Values.isTrue(interpreter.callForOne(handler, left, right));
    } else if ((left instanceof String && right instanceof String)
        || !Values.isNil(commonHandler(left, right, "__lt"))) {
      return !isLess(/* left= */ right, /* right= */ left);
    }
    throw cannotCompare(left, right);
  }

  private void chargeForComparing(Object value) {
    if (value instanceof String text && text.length() >= Meter.BYTES_PER_STEP) {
      meter.work(text.length() / Meter.BYTES_PER_STEP);
    }
  }

  private String join(Object[] values, int from, int to) {
    String[] parts = new String[to - from];
    long length = 0;
    for (int i = 0; i < parts.length; i++) {
      parts[i] = Objects.requireNonNull(Values.toText(values[from + i]));
      length += parts[i].length();
    }
    meter.allocateString(length);
    return parts.length == 2 ? parts[0].concat(parts[1]) : String.join("", parts);
  }

  private Object eitherHandler(Object left, Object right, String event) {
    Object handler = metamethod(left, event);
    return Values.isNil(handler) ? metamethod(right, event) : handler;
  }

  private Object commonHandler(Object left, Object right, String event) {
    Object handler = metamethod(left, event);
    return Values.rawEquals(handler, metamethod(right, event)) ? handler : NIL;
  }

  private static boolean isText(Object value) {
    return value instanceof String || value instanceof Double;
  }

  private static LuaError cannot(String action, Object value, @Nullable Variable variable) {
    String type = "a " + Values.typeName(value) + " value";
    return LuaError.ofOperation(
        variable == null
            ? "attempt to " + action + " " + type
            : "attempt to %s %s '%s' (%s)"
                .formatted(action, variable.kind(), variable.name(), type));
  }

  private static LuaError cannotCompare(Object left, Object right) {
    String first = Values.typeName(left);
    String second = Values.typeName(right);
    return LuaError.ofOperation(
        first.equals(second)
            ? "attempt to compare two " + first + " values"
            : "attempt to compare " + first + " with " + second);
  }
}
