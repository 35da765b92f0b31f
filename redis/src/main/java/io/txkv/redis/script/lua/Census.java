package io.txkv.redis.script.lua;

import java.util.ArrayDeque;
import java.util.IdentityHashMap;
import org.jspecify.annotations.Nullable;

/** Adds up the heap that a script can still reach, as the marking phase of a collector would. */
final class Census {
  static final int STRING_BYTES = 48;
  private static final int NUMBER_BYTES = 24;
  private static final int BUILTIN_BYTES = 96;

  /** A shorter string counts once for each reference, which saves remembering it. */
  private static final int LONG_STRING = 128;

  private final int number;
  private final ArrayDeque<Measured> unvisited = new ArrayDeque<>();
  private final IdentityHashMap<Object, Boolean> seen = new IdentityHashMap<>();
  private long bytes;

  Census(int number) {
    this.number = number;
  }

  void add(@Nullable Object value) {
    if (value instanceof Double) {
      bytes += NUMBER_BYTES;
    } else if (value instanceof String text) {
      if (text.length() < LONG_STRING || seen.put(text, true) == null) {
        bytes += STRING_BYTES + text.length();
      }
    } else if (value instanceof Builtin builtin) {
      if (builtin.captured.length > 0 && seen.put(builtin, true) == null) {
        bytes += BUILTIN_BYTES;
        addAll(builtin.captured, builtin.captured.length);
      }
    } else if (value instanceof Measured object
        && !object.isShared()
        && object.lastCensus != number) {
      object.lastCensus = number;
      unvisited.add(object);
    }
  }

  void addAll(Object[] values, int count) {
    for (int i = 0; i < count; i++) {
      add(values[i]);
    }
  }

  long total() {
    while (!unvisited.isEmpty()) {
      long own = unvisited.removeLast().measure(this);
      bytes += own;
    }
    return bytes;
  }
}
