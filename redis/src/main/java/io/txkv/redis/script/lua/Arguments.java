package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import java.util.Arrays;

/** The arguments of a {@link Builtin}, counted from 1. A bad one gets Lua's error. */
public final class Arguments {
  private final Interpreter interpreter;
  private final Instruction.Variable name;
  private final Object[] values;

  Arguments(Interpreter interpreter, Instruction.Variable name, Object[] values) {
    this.interpreter = interpreter;
    this.name = name;
    this.values = values;
  }

  public Interpreter interpreter() {
    return interpreter;
  }

  public Meter meter() {
    return interpreter.meter;
  }

  /** Returns how a message names the place that a level has reached, where 1 is the caller. */
  public String positionAt(int level) {
    return interpreter.positionAt(name.equals(Interpreter.FROM_JAVA) ? level - 1 : level);
  }

  public int count() {
    return values.length;
  }

  /** Returns an argument, or nil if there are fewer. */
  public Object get(int index) {
    return index <= values.length ? values[index - 1] : NIL;
  }

  public boolean isAbsent(int index) {
    return Values.isNil(get(index));
  }

  /** Returns the arguments from an index on. */
  public Object[] from(int index) {
    return Arrays.copyOfRange(values, Math.min(index - 1, values.length), values.length);
  }

  /** Returns an argument that may be nil, but must be given. */
  public Object any(int index) {
    check(index <= values.length, index, "value expected");
    return values[index - 1];
  }

  public String text(int index) {
    String text = Values.toText(get(index));
    if (text == null) {
      throw wrongType(index, "string");
    }
    return text;
  }

  public double number(int index) {
    Double number = Values.toNumber(get(index));
    if (number == null) {
      throw wrongType(index, "number");
    }
    return number;
  }

  /** Returns a number, truncated and then clamped to what an int holds. */
  public int integer(int index) {
    return (int) number(index);
  }

  public int integerOr(int index, int fallback) {
    return isAbsent(index) ? fallback : integer(index);
  }

  public Table table(int index) {
    if (get(index) instanceof Table table) {
      return table;
    }
    throw wrongType(index, "table");
  }

  public Object function(int index) {
    if (!Values.isFunction(get(index))) {
      throw wrongType(index, "function");
    }
    return get(index);
  }

  public void check(boolean condition, int index, String problem) {
    if (!condition) {
      throw bad(index, problem);
    }
  }

  public LuaError bad(int index, String problem) {
    int written = name.kind().equals("method") ? index - 1 : index;
    return LuaError.of(
        written == 0 && index == 1
            ? "calling '%s' on bad self (%s)".formatted(name.name(), problem)
            : "bad argument #" + written + " to '" + name.name() + "' (" + problem + ")");
  }

  private LuaError wrongType(int index, String wanted) {
    String found = index <= values.length ? Values.typeName(get(index)) : "no value";
    return bad(index, wanted + " expected, got " + found);
  }
}
