package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import org.jspecify.annotations.Nullable;

/** One step of a function. Only the compiler changes it. */
final class Instruction {
  /** As a number of results: as many as there are. */
  static final int ALL = -1;

  Opcode opcode;
  int slot;
  int operand;
  Object constant = NIL;
  int line;

  /** The variables that the first two inputs came from, which errors name. */
  @Nullable Variable first;

  @Nullable Variable second;

  /** A name in the source, and whether it is a local, upvalue, global, field or method. */
  record Variable(String kind, String name) {}

  Instruction(Opcode opcode, int line) {
    this.opcode = opcode;
    this.line = line;
  }
}
