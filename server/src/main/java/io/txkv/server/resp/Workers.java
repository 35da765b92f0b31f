package io.txkv.server.resp;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/**
 * The threads for long commands. They are few, because each command may fill much of the heap. The
 * pool grows only to stand in for those that wait for a rival's transaction.
 */
final class Workers implements Executor, AutoCloseable {
  private static final int MOST_STAND_INS = 64;

  private final int usualThreads;
  private final Set<Thread> replaced = new HashSet<>();

  /** Its queue holds at most one task for each connection. */
  private final ThreadPoolExecutor pool;

  Workers(int usualThreads) {
    this.usualThreads = usualThreads;
    pool =
        new ThreadPoolExecutor(
            usualThreads,
            usualThreads,
            0,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(),
            new DefaultThreadFactory("txkv-redis-worker", true));
  }

  @Override
  public void execute(Runnable task) {
    pool.execute(
        () -> {
          try {
            task.run();
          } finally {
            reinstateCurrent();
          }
        });
  }

  /** Allows one more thread until the calling worker's task ends, unless there are too many. */
  synchronized void replaceCurrent() {
    if (replaced.size() < MOST_STAND_INS && replaced.add(Thread.currentThread())) {
      pool.setMaximumPoolSize(usualThreads + replaced.size());
      pool.setCorePoolSize(usualThreads + replaced.size());
    }
  }

  private synchronized void reinstateCurrent() {
    if (replaced.remove(Thread.currentThread())) {
      pool.setCorePoolSize(usualThreads + replaced.size());
      pool.setMaximumPoolSize(usualThreads + replaced.size());
    }
  }

  /** Waits for the tasks that still run. */
  @Override
  public void close() {
    pool.shutdown(); // An interrupt would close the store's files.
    try {
      pool.awaitTermination(30, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
