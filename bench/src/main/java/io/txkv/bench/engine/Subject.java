package io.txkv.bench.engine;

import io.txkv.bench.workload.Script;

/** A structure under the microbenchmark. It is thread-safe. */
interface Subject {
  /** Runs a script until it commits, checks what it read, and returns the change in size. */
  int run(Script script);

  /** Returns the number of keys or items, while nothing runs. */
  long size();

  /** Returns the medium that holds the data. */
  default String medium() {
    return "none (transient)";
  }

  /** Returns how many segments the store's cleaner has reclaimed. */
  default long cleanedSegments() {
    return 0;
  }

  /** From now on, makes each transaction that writes durable before it returns. */
  default void syncEachCommit() {}

  /** Prepares for a round. */
  default void resume() {}

  /** Makes all commits durable, within the time of the round. */
  default void sync() {}

  /** Stops background work, which would take processors from the other side's round. */
  default void pause() {}
}
