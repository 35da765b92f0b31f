package io.txkv.redis.script.lua;

/** A Lua function, with the variables that it has captured. */
public final class Closure extends Measured {
  final Prototype prototype;
  final Upvalue[] upvalues;

  Closure(Prototype prototype, Upvalue[] upvalues) {
    this.prototype = prototype;
    this.upvalues = upvalues;
  }

  static long heapBytes(int upvalues) {
    return 48 + 4L * upvalues;
  }

  @Override
  long measure(Census census) {
    census.addAll(upvalues, upvalues.length);
    return heapBytes(upvalues.length);
  }
}
