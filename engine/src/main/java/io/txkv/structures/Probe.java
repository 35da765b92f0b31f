package io.txkv.structures;

import org.jspecify.annotations.Nullable;

/** A search of an ordered map that stops at each likely cache miss. See {@link Probes}. */
abstract class Probe<V> {
  /** The key's value, if the search has come to it. */
  @Nullable V found;

  /** Goes one object further, and returns whether there is more to do. */
  abstract boolean step();
}
