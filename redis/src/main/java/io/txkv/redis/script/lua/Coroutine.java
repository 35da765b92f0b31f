package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A stack of values and calls. The script's main function runs in one too. */
public final class Coroutine extends Measured {
  /** What {@code coroutine.status} tells. */
  public enum Status {
    SUSPENDED,
    RUNNING,
    NORMAL,
    DEAD
  }

  private static final int FIRST_SLOTS = 64;
  private static final int EMPTY_BYTES = 80;
  private static final int MOST_CALLS = 20_000;
  private static final Object[] NO_VARARGS = {};

  Object[] stack = new Object[FIRST_SLOTS];
  int top;
  @Nullable Frame frame;
  Status status = Status.SUSPENDED;
  @Nullable Coroutine resumer;

  /** How many calls from Java are under way. It cannot yield across one. */
  int javaCalls;

  /** While it is suspended in a yield: the number of results that the yield is to have. */
  int wantedFromYield;

  private final Meter meter;
  private @Nullable Upvalue highestOpen;

  Coroutine(Meter meter) {
    this.meter = meter;
  }

  /** Returns a coroutine that will run a function when it is first resumed. */
  public static Coroutine of(Meter meter, Closure function) {
    meter.allocate(EMPTY_BYTES + 4L * FIRST_SLOTS);
    Coroutine coroutine = new Coroutine(meter);
    coroutine.push(function);
    return coroutine;
  }

  public Status status() {
    return status;
  }

  /** Pushes onto a stack that has room. */
  void push(Object value) {
    stack[top++] = value;
  }

  Object pop() {
    return stack[--top];
  }

  /** Pushes {@code wanted} values, which are those of a range and then nils. */
  void pushAll(Object[] values, int from, int to, int wanted) {
    int count = wanted == Instruction.ALL ? to - from : wanted;
    int given = Math.min(count, to - from);
    makeRoom(count);
    System.arraycopy(values, from, stack, top, given);
    Arrays.fill(stack, top + given, top + count, NIL);
    top += count;
    meter.work(count / 8);
  }

  void pushAll(Object[] values, int wanted) {
    pushAll(values, 0, values.length, wanted);
  }

  Object[] popFrom(int index) {
    Object[] values = Arrays.copyOfRange(stack, index, top);
    top = index;
    return values;
  }

  void makeRoom(int slots) {
    if (top + slots > stack.length) {
      int capacity = Math.max(top + slots, 2 * stack.length);
      meter.allocate((long) Table.ITEM_BYTES * (capacity - stack.length));
      stack = Arrays.copyOf(stack, capacity);
    }
  }

  /** Starts a call of the closure at an index, whose arguments are above it. */
  Frame enter(Closure closure, int index, int wanted) {
    if (frame != null && frame.depth >= MOST_CALLS) {
      throw LuaError.of("stack overflow");
    }
    Prototype prototype = closure.prototype;
    int end = index + 1 + prototype.parameters;
    Object[] varargs = NO_VARARGS;
    if (prototype.hasVarargs && top > end) {
      meter.allocate((long) Table.ITEM_BYTES * (top - end));
      varargs = popFrom(end);
    }
    meter.allocate(Frame.BYTES);
    makeRoom(prototype.slots);
    while (top < end) {
      push(NIL);
    }
    top = end;
    frame = new Frame(closure, frame, index + 1, varargs, wanted);
    return frame;
  }

  /** Returns the upvalue for a slot, which all closures that capture the slot share. */
  Upvalue capture(int index) {
    Upvalue above = null;
    Upvalue at = highestOpen;
    while (at != null && at.index > index) {
      above = at;
      at = at.below;
    }
    if (at != null && at.index == index) {
      return at;
    }
    Upvalue created = new Upvalue(this, index, at);
    if (above == null) {
      highestOpen = created;
    } else {
      above.below = created;
    }
    return created;
  }

  /** Pops all from an index up. The values stay in the array until the next push. */
  void dropFrom(int index) {
    while (highestOpen != null && highestOpen.index >= index) {
      Upvalue closing = highestOpen;
      highestOpen = closing.below;
      closing.close();
    }
    top = index;
  }

  @Override
  long measure(Census census) {
    // Popped values would otherwise stay on the heap without being counted.
    Arrays.fill(stack, top, stack.length, NIL);
    census.addAll(stack, top);
    census.add(resumer);
    long bytes = EMPTY_BYTES + 4L * stack.length;
    for (Frame call = frame; call != null; call = call.caller) {
      census.addAll(call.varargs, call.varargs.length);
      bytes += Frame.BYTES + 4L * call.varargs.length;
    }
    return bytes;
  }
}
