package io.txkv.redis.script.lua;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The code of a function that is being compiled, its variables, and the height of its stack. */
final class FunctionBuilder {
  private static final int MOST_LOCALS = 200;
  private static final int MOST_UPVALUES = 60;
  private static final int MOST_SLOTS = 500;

  final @Nullable FunctionBuilder enclosing;
  boolean hasVarargs;

  /** The slots in use, counting nothing for an open number of results. */
  int height;

  /** The jumps of the innermost loop's break statements, or null outside loops. */
  @Nullable List<Instruction> breaks;

  private final Lexer lexer;
  private final int firstLine;
  private final List<Instruction> code = new ArrayList<>();

  /** The names in scope. Each one's index is its slot. */
  private final List<String> locals = new ArrayList<>();

  private final List<Prototype.Capture> captures = new ArrayList<>();
  private int mostSlots;

  FunctionBuilder(Lexer lexer, @Nullable FunctionBuilder enclosing, int firstLine) {
    this.lexer = lexer;
    this.enclosing = enclosing;
    this.firstLine = firstLine;
  }

  /** Adds an instruction that changes the stack's height by so much. */
  Instruction emit(Opcode opcode, int growth) {
    Instruction instruction = new Instruction(opcode, lexer.previousLine());
    code.add(instruction);
    grow(growth);
    return instruction;
  }

  Instruction emit(Opcode opcode, int slot, int growth) {
    Instruction instruction = emit(opcode, growth);
    instruction.slot = slot;
    return instruction;
  }

  void emitConstant(Object value) {
    emit(Opcode.CONSTANT, 1).constant = value;
  }

  void grow(int slots) {
    height += slots;
    mostSlots = Math.max(mostSlots, height);
    if (height > MOST_SLOTS) {
      throw lexer.error("function or expression too complex");
    }
  }

  /** Returns the index of the next instruction, for a jump. */
  int here() {
    return code.size();
  }

  /** Pops all from a slot up, and ends the scope of the locals there. */
  void dropFrom(int slot) {
    if (height > slot) {
      emit(Opcode.DROP, slot, slot - height);
    }
    locals.subList(Math.min(slot, locals.size()), locals.size()).clear();
  }

  /** Names the lowest slot that has no name yet. */
  void declare(String name) {
    checkLimit(locals.size(), MOST_LOCALS, "local variables");
    locals.add(name);
  }

  /** Returns the slot of a local, or -1. */
  int slotOf(String name) {
    return locals.lastIndexOf(name);
  }

  /** Returns the number of the upvalue for an enclosing function's local, or -1 for a global. */
  int upvalueOf(String name) {
    if (enclosing == null) {
      return -1;
    }
    int slot = enclosing.slotOf(name);
    int index = slot >= 0 ? slot : enclosing.upvalueOf(name);
    if (index < 0) {
      return -1;
    }
    Prototype.Capture capture = new Prototype.Capture(slot >= 0, index);
    if (!captures.contains(capture)) {
      checkLimit(captures.size(), MOST_UPVALUES, "upvalues");
      captures.add(capture);
    }
    return captures.indexOf(capture);
  }

  Prototype build(int parameters) {
    emit(Opcode.RETURN, height, 0);
    return new Prototype(
        code.toArray(Instruction[]::new),
        List.copyOf(captures),
        parameters,
        hasVarargs,
        mostSlots + 1);
  }

  private void checkLimit(int count, int limit, String what) {
    if (count >= limit) {
      String function = enclosing == null ? "main function" : "function at line " + firstLine;
      throw LuaError.at(lexer.line(), function + " has more than " + limit + " " + what);
    }
  }
}
