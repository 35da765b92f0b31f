package io.txkv.redis.script.lua;

/** A function written in Java. Runs on many threads share it, so it keeps no state. */
public final class Builtin {
  /** The function's code. It charges the {@link Meter} for what it loops over and allocates. */
  public interface Body {
    /** Returns one Lua value, or an Object[] of any number. */
    Object call(Arguments arguments);
  }

  final Body body;

  /** The only values that the body may hold on to, so that the meter finds them. */
  final Object[] captured;

  public Builtin(Body body, Object... captured) {
    this.body = body;
    this.captured = captured;
  }
}
