package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import org.jspecify.annotations.Nullable;

/** A captured local. It is a slot of a stack until it goes out of scope, and then holds itself. */
final class Upvalue extends Measured {
  static final int BYTES = 32;

  final int index;

  /** The open upvalue with the next lower index. */
  @Nullable Upvalue below;

  private @Nullable Coroutine owner;
  private Object value = NIL;

  Upvalue(Coroutine owner, int index, @Nullable Upvalue below) {
    this.owner = owner;
    this.index = index;
    this.below = below;
  }

  Object get() {
    return owner != null ? owner.stack[index] : value;
  }

  void set(Object newValue) {
    if (owner != null) {
      owner.stack[index] = newValue;
    } else {
      value = newValue;
    }
  }

  void close() {
    value = get();
    owner = null;
    below = null;
  }

  @Override
  long measure(Census census) {
    census.add(owner);
    census.add(value);
    return BYTES;
  }
}
