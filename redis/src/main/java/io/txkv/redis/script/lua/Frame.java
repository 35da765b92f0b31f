package io.txkv.redis.script.lua;

import org.jspecify.annotations.Nullable;

/** A call of a Lua function that has not returned. The function itself is just below its base. */
final class Frame {
  static final int BYTES = 56;

  final Closure closure;
  final @Nullable Frame caller;
  final int depth;
  final int base;
  final Object[] varargs;

  /** How many results the caller takes, or {@link Instruction#ALL}. */
  final int wanted;

  /** Whether Java called it, so that its return ends a run of the instruction loop. */
  boolean returnsToJava;

  /** The index of the next instruction. */
  int next;

  Frame(Closure closure, @Nullable Frame caller, int base, Object[] varargs, int wanted) {
    this.closure = closure;
    this.caller = caller;
    this.depth = caller == null ? 1 : caller.depth + 1;
    this.base = base;
    this.varargs = varargs;
    this.wanted = wanted;
  }

  int line() {
    return closure.prototype.code[Math.max(0, next - 1)].line;
  }
}
