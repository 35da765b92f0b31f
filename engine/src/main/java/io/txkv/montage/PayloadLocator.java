package io.txkv.montage;

import org.jspecify.annotations.Nullable;

/** Asks the indexes which payload a key has now. */
@FunctionalInterface
public interface PayloadLocator {
  /** Returns the committed payload, or null. It linearizes like a read outside a transaction. */
  @Nullable Payload find(long structure, byte[] key);
}
