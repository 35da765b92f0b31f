package io.txkv.redis.script.lua;

/** An object of a script that refers to others, and whose size a {@link Census} adds up. */
abstract class Measured {
  /** The number of the last census that met it. */
  int lastCensus;

  /** Returns whether other runs may see it. If so, it costs this run nothing. */
  boolean isShared() {
    return false;
  }

  /** Adds what it refers to, and returns about how many bytes it takes itself. */
  abstract long measure(Census census);
}
