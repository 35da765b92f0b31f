package io.txkv.redis.script.lua;

import java.util.List;

/** A compiled function. It never changes, so threads may share it. */
public final class Prototype {
  /** Where a new closure finds an upvalue: in a slot of the enclosing function, or its upvalues. */
  record Capture(boolean isLocal, int index) {}

  final Instruction[] code;
  final List<Capture> captures;
  final int parameters;
  final boolean hasVarargs;
  final int slots;

  Prototype(
      Instruction[] code, List<Capture> captures, int parameters, boolean hasVarargs, int slots) {
    this.code = code;
    this.captures = captures;
    this.parameters = parameters;
    this.hasVarargs = hasVarargs;
    this.slots = slots;
  }

  /**
   * Compiles a script. There is no binary form to load.
   *
   * @throws LuaError if it has a syntax error
   */
  public static Prototype compile(String source) {
    return new StatementParser(new Lexer(source)).script();
  }

  /** Returns about how much heap it takes, with the functions inside it. */
  public long heapBytes() {
    long bytes = 128 + 96L * code.length;
    for (Instruction instruction : code) {
      bytes += instruction.constant instanceof Prototype inner ? inner.heapBytes() : 0;
    }
    return bytes;
  }
}
