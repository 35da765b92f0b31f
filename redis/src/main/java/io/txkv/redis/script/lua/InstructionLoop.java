package io.txkv.redis.script.lua;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Carries out instructions. A call from Lua to Lua takes none of the thread's own stack. */
final class InstructionLoop {
  private final Interpreter interpreter;
  private final Operators operators;
  private final Meter meter;
  private final Coroutine thread;

  /** What the builtins that led here have allocated. All else is reachable between instructions. */
  private final long unreachableBytes;

  private Frame frame;
  private Interpreter.@Nullable Yield yielded;

  private InstructionLoop(Interpreter interpreter, Coroutine thread) {
    this.interpreter = interpreter;
    this.operators = interpreter.operators;
    this.meter = interpreter.meter;
    this.thread = thread;
    this.unreachableBytes = meter.unreachableBytes;
    this.frame = Objects.requireNonNull(thread.frame);
  }

  /** Runs until a frame returns to Java, with its results on the stack, or until a yield. */
  static Interpreter.@Nullable Yield run(Interpreter interpreter, Coroutine thread) {
    InstructionLoop loop = new InstructionLoop(interpreter, thread);
    try {
      loop.runAll();
      return loop.yielded;
    } catch (LuaError error) {
      throw error.leaving(loop.frame.line());
    }
  }

  private void runAll() {
    boolean goesOn = true;
    while (goesOn) {
      meter.unreachableBytes = unreachableBytes;
      meter.work(1);
      goesOn = step(frame.closure.prototype.code[frame.next++]);
    }
  }

  /** Returns whether the loop goes on. */
  private boolean step(Instruction instruction) {
    int slot = frame.base + instruction.slot;
    switch (instruction.opcode) {
      case CONSTANT -> thread.push(instruction.constant);
      case GET_LOCAL -> thread.push(thread.stack[slot]);
      case SET_LOCAL -> thread.stack[slot] = thread.pop();
      case GET_UPVALUE -> thread.push(frame.closure.upvalues[instruction.operand].get());
      case SET_UPVALUE -> frame.closure.upvalues[instruction.operand].set(thread.pop());
      case GET_GLOBAL ->
          thread.push(operators.index(interpreter.globals(), instruction.constant, null));
      case SET_GLOBAL ->
          operators.assign(interpreter.globals(), instruction.constant, thread.pop(), null);
      case GET_INDEX -> replace(2, operators.index(peek(2), peek(1), instruction.first));
      case SET_INDEX ->
          operators.assign(
              thread.stack[slot], thread.stack[slot + 1], thread.pop(), instruction.first);
      case GET_METHOD -> {
        Object object = peek(1);
        replace(1, operators.index(object, instruction.constant, instruction.first));
        thread.push(object);
      }
      case NEW_TABLE -> thread.push(new Table(meter));
      case SET_FIELD -> {
        ((Table) thread.stack[slot]).set(meter, peek(2), peek(1));
        thread.top -= 2;
      }
      case SET_ITEMS -> {
        ((Table) thread.stack[slot])
            .setItems(meter, instruction.operand, thread.stack, slot + 1, thread.top);
        thread.top = slot + 1;
      }
      case ADD, SUBTRACT, MULTIPLY, DIVIDE, MODULO, POWER ->
          replace(2, operators.arithmetic(instruction, peek(2), peek(1)));
      case NEGATE -> replace(1, operators.arithmetic(instruction, peek(1), peek(1)));
      case NOT -> replace(1, !Values.isTrue(peek(1)));
      case LENGTH -> replace(1, operators.length(peek(1), instruction.first));
      case CONCATENATE -> operators.concatenate(thread, slot, (List<?>) instruction.constant);
      case EQUAL -> replace(2, operators.areEqual(peek(2), peek(1)));
      case NOT_EQUAL -> replace(2, !operators.areEqual(peek(2), peek(1)));
      case LESS -> replace(2, operators.isLess(peek(2), peek(1)));
      case LESS_OR_EQUAL -> replace(2, operators.isLessOrEqual(peek(2), peek(1)));
      case GREATER -> replace(2, operators.isLess(peek(1), peek(2)));
      case GREATER_OR_EQUAL -> replace(2, operators.isLessOrEqual(peek(1), peek(2)));
      case JUMP -> frame.next = instruction.operand;
      case JUMP_UNLESS -> {
        if (!Values.isTrue(thread.pop())) {
          frame.next = instruction.operand;
        }
      }
      case AND, OR -> {
        if (Values.isTrue(peek(1)) == (instruction.opcode == Opcode.OR)) {
          frame.next = instruction.operand;
        } else {
          thread.top--;
        }
      }
      case CALL, TAIL_CALL -> {
        call(instruction, slot);
        return yielded == null;
      }
      case RETURN -> {
        return returnFrom(slot);
      }
      case VARARGS -> thread.pushAll(frame.varargs, instruction.operand);
      case CLOSURE -> thread.push(closureOf((Prototype) instruction.constant));
      case DROP -> thread.dropFrom(slot);
      case FOR_START -> {
        toNumber(slot, "initial value");
        toNumber(slot + 1, "limit");
        toNumber(slot + 2, "step");
      }
      case FOR_TEST -> {
        if (number(slot + 2) > 0
            ? number(slot) <= number(slot + 1)
            : number(slot) >= number(slot + 1)) {
          thread.push(thread.stack[slot]);
        } else {
          frame.next = instruction.operand;
        }
      }
      case FOR_STEP -> {
        thread.stack[slot] = number(slot) + number(slot + 2);
        frame.next = instruction.operand;
      }
      case FOR_IN -> {
        thread.stack[slot + 2] = thread.stack[slot + 3];
        if (Values.isNil(thread.stack[slot + 3])) {
          frame.next = instruction.operand;
        }
      }
    }
    return true;
  }

  /** Returns a value near the top, which is at depth 1. Inputs stay there for the meter to find. */
  private Object peek(int depth) {
    return thread.stack[thread.top - depth];
  }

  private void replace(int inputs, Object result) {
    thread.top -= inputs;
    thread.push(result);
  }

  private double number(int index) {
    return (Double) thread.stack[index];
  }

  private void toNumber(int index, String role) {
    Double number = Values.toNumber(thread.stack[index]);
    if (number == null) {
      throw LuaError.of("'for' " + role + " must be a number");
    }
    thread.stack[index] = number;
  }

  private void call(Instruction instruction, int index) {
    Object callee = operators.callable(thread, index, instruction.first);
    if (!(callee instanceof Closure closure)) {
      yielded =
          interpreter.callBuiltin(
              (Builtin) callee, thread, index, instruction.operand, instruction.first);
    } else if (instruction.opcode == Opcode.CALL) {
      frame = thread.enter(closure, index, instruction.operand);
    } else {
      Frame replaced = frame;
      leave(index, Instruction.ALL);
      frame = thread.enter(closure, replaced.base - 1, replaced.wanted);
      frame.returnsToJava = replaced.returnsToJava;
    }
  }

  private boolean returnFrom(int index) {
    leave(index, frame.wanted);
    if (frame.returnsToJava) {
      return false;
    }
    frame = Objects.requireNonNull(frame.caller);
    return true;
  }

  /** Ends the frame, and moves the values from an index up to where its function was. */
  private void leave(int index, int wanted) {
    int end = thread.top;
    thread.dropFrom(frame.base - 1);
    thread.frame = frame.caller;
    thread.pushAll(thread.stack, index, end, wanted);
  }

  private Closure closureOf(Prototype prototype) {
    Upvalue[] upvalues = new Upvalue[prototype.captures.size()];
    meter.allocate(Closure.heapBytes(upvalues.length) + (long) Upvalue.BYTES * upvalues.length);
    for (int i = 0; i < upvalues.length; i++) {
      Prototype.Capture capture = prototype.captures.get(i);
      upvalues[i] =
          capture.isLocal()
              ? thread.capture(frame.base + capture.index())
              : frame.closure.upvalues[capture.index()];
    }
    return new Closure(prototype, upvalues);
  }
}
