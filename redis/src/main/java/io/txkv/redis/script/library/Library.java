package io.txkv.redis.script.library;

import io.txkv.redis.script.lua.Builtin;
import io.txkv.redis.script.lua.Interpreter;
import io.txkv.redis.script.lua.LuaError;
import io.txkv.redis.script.lua.Meter;
import io.txkv.redis.script.lua.Table;

/** Builds a frozen table of functions and constants, which all runs share. */
public final class Library {
  private static final Table STRING = StringLibrary.build();

  /** The metatable of all strings. */
  public static final Table STRING_METATABLE = new Library().constant("__index", STRING).build();

  private final Meter meter = Meter.unlimited();
  private final Table table = new Table(meter);

  /** Returns the global functions and all libraries of this package. */
  public static Library standardGlobals() {
    return BaseLibrary.start()
        .constant("bit", BitLibrary.build())
        .constant("cjson", JsonLibrary.build())
        .constant("cmsgpack", MessagePackLibrary.build())
        .constant("coroutine", CoroutineLibrary.build())
        .constant("math", MathLibrary.build())
        .constant("string", STRING)
        .constant("struct", StructLibrary.build())
        .constant("table", TableLibrary.build());
  }

  /** Sets where {@code math.random} starts in a run. */
  public static void seed(Interpreter interpreter, int seed) {
    MathLibrary.generatorOf(interpreter).seed(seed);
  }

  public Library function(String name, Builtin.Body body) {
    return constant(name, new Builtin(body));
  }

  public Library constant(String name, Object value) {
    table.set(meter, name, value);
    return this;
  }

  public Library metatable(Table metatable) {
    table.setMetatable(metatable);
    return this;
  }

  public Table build() {
    return table.freeze();
  }

  /** Returns results that start with one value, and go on with others. */
  public static Object[] prepend(Object first, Object[] rest) {
    Object[] all = new Object[1 + rest.length];
    all[0] = first;
    System.arraycopy(rest, 0, all, 1, rest.length);
    return all;
  }

  /** Fails if a function is about to return more values than Lua allows. */
  static void checkResults(long count, String problem) {
    if (count >= 8000) {
      throw LuaError.of(problem);
    }
  }
}
