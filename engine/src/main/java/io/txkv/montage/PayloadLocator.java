package io.txkv.montage;

import io.txkv.index.Location;
import org.jspecify.annotations.Nullable;

/** Asks the indexes whether a record is live. */
@FunctionalInterface
public interface PayloadLocator {
  /**
   * Returns where the key's committed address is held, or null if that is not {@code address}. It
   * linearizes like a read outside a transaction.
   */
  @Nullable Location find(long structure, byte[] key, long address);

  /** Hints that the first so many keys are about to be looked up. */
  default void prefetch(long structure, byte[][] keys, int count) {}
}
