package io.txkv.client;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.concurrent.Executor;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;

/** The thread pools that all clients in a JVM share. An idle pool has no threads. */
final class ClientThreads {
  private static final int MAX_POOL_THREADS = 256;

  /** Completes futures, unless the user has chosen an executor. */
  static final Executor CALLBACKS = newPool();

  /** Runs the bodies of asynchronous transactions. */
  static final Executor TRANSACTIONS = newPool();

  /** Starts every task at once, on a new thread if need be. */
  static final Executor SPARE =
      new ThreadPoolExecutor(
          0, Integer.MAX_VALUE, 5, SECONDS, new SynchronousQueue<>(), named("txkv-client-spare"));

  /** Looks for stalled executors. It never runs a user's code. */
  static final ScheduledThreadPoolExecutor WATCHDOG =
      new ScheduledThreadPoolExecutor(1, named("txkv-client-watchdog"));

  static {
    WATCHDOG.setKeepAliveTime(1, MINUTES);
    WATCHDOG.allowCoreThreadTimeOut(true);
  }

  private ClientThreads() {}

  /** Returns a pool that adds a thread, up to a limit, for each one that waits for a future. */
  private static Executor newPool() {
    return new ForkJoinPool(
        Math.min(MAX_POOL_THREADS, Math.max(2, Runtime.getRuntime().availableProcessors())),
        ForkJoinPool.defaultForkJoinWorkerThreadFactory,
        null,
        /* asyncMode= */ true,
        0,
        MAX_POOL_THREADS,
        1,
        pool -> true,
        1,
        MINUTES);
  }

  private static ThreadFactory named(String name) {
    return task -> {
      Thread thread = new Thread(task, name);
      thread.setDaemon(true);
      return thread;
    };
  }
}
