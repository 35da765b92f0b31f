package io.txkv.medley;

import org.jspecify.annotations.Nullable;

/**
 * One entry of a write set. It is installed in its word in place of the paper's bare descriptor.
 */
final class Write {
  final Descriptor descriptor;
  final TxWord<?> word;
  final @Nullable Object oldValue;
  final @Nullable Write previous;

  /** Changed only by the owner while it prepares, and read by others only once it has committed. */
  @Nullable Object newValue;

  Write(
      Descriptor descriptor,
      TxWord<?> word,
      @Nullable Object oldValue,
      @Nullable Object newValue,
      @Nullable Write previous) {
    this.descriptor = descriptor;
    this.word = word;
    this.oldValue = oldValue;
    this.newValue = newValue;
    this.previous = previous;
  }

  /** Gets this write out of another thread's way, by aborting or by helping its attempt. */
  void tryFinalize() {
    word.uninstall(this, descriptor.decide());
  }

  static boolean same(@Nullable Object first, @Nullable Object second) {
    return first == second;
  }
}
