package io.txkv.redis.script.lua;

import io.txkv.redis.script.lua.Instruction.Variable;
import org.jspecify.annotations.Nullable;

/**
 * An expression whose last instruction is still open, because what follows decides it: whether a
 * variable is read or assigned, and how many results a call gives.
 */
sealed interface Expression {
  /** Emits what leaves exactly one value on the stack. */
  void push(FunctionBuilder function);

  /** Returns what an error calls the value. */
  default @Nullable Variable variable() {
    return null;
  }

  /** An expression that can be assigned to. */
  sealed interface Target extends Expression {
    /** Emits what pops a value into it. */
    void store(FunctionBuilder function);
  }

  /** A value that is on the stack already. */
  record Pushed(@Override @Nullable Variable variable) implements Expression {
    static final Pushed VALUE = new Pushed(null);

    @Override
    public void push(FunctionBuilder function) {}
  }

  /** A call or {@code ...}, whose instruction gives all its values unless told otherwise. */
  record Multiple(Instruction instruction) implements Expression {
    @Override
    public void push(FunctionBuilder function) {
      push(function, 1);
    }

    void push(FunctionBuilder function, int count) {
      instruction.operand = count;
      function.grow(count);
    }
  }

  record Local(int slot, @Override Variable variable) implements Target {
    @Override
    public void push(FunctionBuilder function) {
      function.emit(Opcode.GET_LOCAL, slot, 1);
    }

    @Override
    public void store(FunctionBuilder function) {
      function.emit(Opcode.SET_LOCAL, slot, -1);
    }
  }

  record Captured(int upvalue, @Override Variable variable) implements Target {
    @Override
    public void push(FunctionBuilder function) {
      function.emit(Opcode.GET_UPVALUE, 1).operand = upvalue;
    }

    @Override
    public void store(FunctionBuilder function) {
      function.emit(Opcode.SET_UPVALUE, -1).operand = upvalue;
    }
  }

  record Global(@Override Variable variable) implements Target {
    @Override
    public void push(FunctionBuilder function) {
      function.emit(Opcode.GET_GLOBAL, 1).constant = variable.name();
    }

    @Override
    public void store(FunctionBuilder function) {
      function.emit(Opcode.SET_GLOBAL, -1).constant = variable.name();
    }
  }

  /** A table, which is on the stack at a slot, and a key, which is above it. */
  record Indexed(int slot, @Nullable Variable table, @Override Variable variable)
      implements Target {
    @Override
    public void push(FunctionBuilder function) {
      function.emit(Opcode.GET_INDEX, -1).first = table;
    }

    @Override
    public void store(FunctionBuilder function) {
      function.emit(Opcode.SET_INDEX, slot, -1).first = table;
    }
  }
}
