package io.txkv.server.cluster;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.locks.LockSupport;

/** Waiting, for the threads that may. */
final class Futures {
  private Futures() {}

  /** Returns a future's value, or throws the very exception that it failed with. */
  static <T> T join(CompletableFuture<T> future) {
    try {
      return future.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  /** Pauses for about so long, between two tries. */
  static void pause(Duration time) {
    LockSupport.parkNanos(time.toNanos());
  }
}
