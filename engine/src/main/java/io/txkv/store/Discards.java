package io.txkv.store;

import io.txkv.montage.Montage;
import io.txkv.montage.StorageException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * Tells the cleaner which records the dropped structures have left dead. That takes a walk of each
 * index, so it has a thread of its own, which exists only while there is work.
 */
final class Discards {
  private final Montage montage;
  private final Executor executor;

  /** Creates one that walks in the {@code background}, or else on the caller's thread. */
  Discards(Montage montage, boolean background) {
    this.montage = montage;
    this.executor =
        background
            ? new ThreadPoolExecutor(
                0, 1, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), Discards::newThread)
            : Runnable::run;
  }

  /** Adds a structure that the cleaner no longer finds, and that no snapshot needs. */
  void add(Structure dropped) {
    executor.execute(
        () -> {
          try {
            montage.discard(dropped.id, dropped::forEachAddress);
          } catch (StorageException closedOrFailed) {
            // Nothing will be cleaned in this run, and the next recovery counts anew.
          }
        });
  }

  /** Completes once all that were added before have been walked. */
  CompletableFuture<Void> whenDone() {
    return CompletableFuture.runAsync(() -> {}, executor);
  }

  private static Thread newThread(Runnable work) {
    Thread thread = new Thread(work, "txkv-discard");
    thread.setDaemon(true);
    return thread;
  }
}
