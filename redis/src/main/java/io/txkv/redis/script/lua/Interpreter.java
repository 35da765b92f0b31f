package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One run of a script: its coroutines, and the calls that Java makes into them. */
public final class Interpreter {
  /** Each call from Java into Lua takes some of the thread's own stack. */
  private static final int MOST_JAVA_CALLS = 200;

  /** Stands for the name of a function that no instruction has called. */
  static final Instruction.Variable FROM_JAVA = new Instruction.Variable("java", "?");

  private static final Instruction.Variable UNNAMED = new Instruction.Variable("value", "?");

  /** What {@code coroutine.yield} returns in place of results. */
  record Yield(List<Object> values) {}

  final Meter meter;
  final Operators operators;
  private final Map<Class<?>, Object> states = new HashMap<>();
  private final Coroutine main;
  private Table globals;
  private Coroutine current;
  private int javaCalls;

  /** Takes the frozen metatable of all strings. */
  public Interpreter(Meter.Supervisor supervisor, Table stringMetatable) {
    this.meter = new Meter(supervisor, this::addRoots);
    this.operators = new Operators(this, stringMetatable);
    this.main = new Coroutine(meter);
    this.current = main;
    this.globals = stringMetatable;
    main.status = Coroutine.Status.RUNNING;
  }

  public Meter meter() {
    return meter;
  }

  /** Returns what a library keeps for this run, having made it if this is the first use. */
  public <T> T state(Class<T> type, Supplier<T> initial) {
    return type.cast(states.computeIfAbsent(type, unused -> initial.get()));
  }

  public Operators operators() {
    return operators;
  }

  Table globals() {
    return globals;
  }

  /** Runs a script, and returns its first result. */
  public Object run(Prototype script, Table scriptGlobals) {
    globals = scriptGlobals;
    meter.unreachableBytes = 0;
    return callForOne(new Closure(script, new Upvalue[0]));
  }

  public Object callForOne(Object function, Object... arguments) {
    Object[] results = call(function, arguments);
    return results.length == 0 ? NIL : results[0];
  }

  /** Calls any value that can be called, and returns its results. */
  public Object[] call(Object function, Object... arguments) {
    checkJavaDepth();
    Coroutine thread = current;
    Frame caller = thread.frame;
    int index = thread.top;
    long unreachable = meter.unreachableBytes;
    javaCalls++;
    thread.javaCalls++;
    try {
      meter.work(4);
      thread.makeRoom(1);
      thread.push(function);
      thread.pushAll(arguments, Instruction.ALL);
      Object callee = operators.callable(thread, index, null);
      if (callee instanceof Closure closure) {
        thread.enter(closure, index, Instruction.ALL).returnsToJava = true;
        InstructionLoop.run(this, thread);
      } else {
        callBuiltin((Builtin) callee, thread, index, Instruction.ALL, FROM_JAVA);
      }
      return thread.popFrom(index);
    } catch (LuaError error) {
      thread.frame = caller;
      thread.dropFrom(index);
      throw error.withoutPosition();
    } finally {
      javaCalls--;
      thread.javaCalls--;
      meter.unreachableBytes = unreachable;
    }
  }

  /** Has the meter count values until the running builtin, which holds them, returns. */
  public void keep(Object[] values) {
    current.pushAll(values, Instruction.ALL);
  }

  /** Runs a part of a builtin whose allocations are garbage afterwards. */
  public Object briefly(Supplier<Object> part) {
    long unreachable = meter.unreachableBytes;
    Object result = part.get();
    meter.unreachableBytes = unreachable;
    return result;
  }

  /** Runs a suspended coroutine, and returns what it yields or returns. */
  public Object[] resume(Coroutine thread, Object[] arguments) {
    if (thread.status != Coroutine.Status.SUSPENDED) {
      String status = thread.status.name().toLowerCase(Locale.ROOT);
      throw LuaError.carrying("cannot resume " + status + " coroutine");
    }
    checkJavaDepth();
    Coroutine resumer = current;
    resumer.status = Coroutine.Status.NORMAL;
    thread.status = Coroutine.Status.RUNNING;
    thread.resumer = resumer;
    current = thread;
    javaCalls++;
    Yield yielded = null;
    try {
      if (thread.frame == null) {
        thread.pushAll(arguments, Instruction.ALL);
        thread.enter((Closure) thread.stack[0], 0, Instruction.ALL).returnsToJava = true;
      } else {
        thread.pushAll(arguments, thread.wantedFromYield);
      }
      yielded = InstructionLoop.run(this, thread);
      return yielded != null ? yielded.values().toArray() : thread.popFrom(0);
    } finally {
      javaCalls--;
      current = resumer;
      resumer.status = Coroutine.Status.RUNNING;
      thread.resumer = null;
      thread.status = yielded != null ? Coroutine.Status.SUSPENDED : Coroutine.Status.DEAD;
    }
  }

  /** Returns what a builtin must return to suspend the running coroutine. */
  public Object suspension(Object[] values) {
    if (current.resumer == null || current.javaCalls > 0) {
      throw LuaError.carrying("attempt to yield across metamethod/C-call boundary");
    }
    return new Yield(Arrays.asList(values));
  }

  /** Returns the running coroutine, or nil for the main function's. */
  public Object running() {
    return current.resumer == null ? NIL : current;
  }

  /** Returns how an error's message names the place that a level has reached, if there is one. */
  public String positionAt(int level) {
    // Java is the caller of a builtin that is not an instruction's, and has no lines.
    Frame frame = frameAt(level);
    Frame callee = frameAt(level - 1);
    boolean isJava = callee != null && callee.returnsToJava;
    return frame == null || isJava ? "" : LuaError.position(frame.line());
  }

  /** Replaces the builtin at an index, and its arguments, with its results, unless it yields. */
  @Nullable Yield callBuiltin(
      Builtin builtin,
      Coroutine thread,
      int index,
      int wanted,
      Instruction.@Nullable Variable name) {
    Object[] values = Arrays.copyOfRange(thread.stack, index + 1, thread.top);
    Object result;
    try {
      result = builtin.body.call(new Arguments(this, name != null ? name : UNNAMED, values));
    } catch (LuaError error) {
      throw error.leavingBuiltin();
    }
    thread.top = index;
    if (result instanceof Object[] results) {
      thread.pushAll(results, wanted);
    } else if (result instanceof Yield yielded) {
      thread.wantedFromYield = wanted;
      return yielded;
    } else if (wanted == 1) {
      thread.push(result);
    } else {
      thread.pushAll(new Object[] {result}, wanted);
    }
    return null;
  }

  private @Nullable Frame frameAt(int level) {
    Frame frame = level >= 1 ? current.frame : null;
    for (int at = 1; at < level && frame != null; at++) {
      meter.work(1);
      frame = frame.caller;
    }
    return frame;
  }

  private void checkJavaDepth() {
    if (javaCalls >= MOST_JAVA_CALLS) {
      throw LuaError.carrying("C stack overflow");
    }
  }

  private void addRoots(Census census) {
    census.add(current);
    census.add(globals.get("KEYS"));
    census.add(globals.get("ARGV"));
  }
}
