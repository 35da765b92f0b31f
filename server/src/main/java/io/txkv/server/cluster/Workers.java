package io.txkv.server.cluster;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A node's own threads, and what they use. Whatever one of them throws is a fault of the node. None
 * is ever interrupted, since that would close the files that it is using.
 */
final class Workers implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Workers.class);
  private static final Duration CLOSING_PATIENCE = Duration.ofSeconds(10);

  interface Task {
    void run() throws IOException, InterruptedException;
  }

  interface Round {
    /** Returns how long to rest. */
    Duration run() throws IOException, InterruptedException;
  }

  private final Set<Thread> threads = ConcurrentHashMap.newKeySet();
  private final Deque<AutoCloseable> resources = new ArrayDeque<>();
  private final CountDownLatch stopping = new CountDownLatch(1);
  private final CompletableFuture<String> failure = new CompletableFuture<>();

  /** Has a resource closed after the threads have ended, and before those given earlier. */
  <T extends AutoCloseable> T closeLater(T resource) {
    resources.push(resource);
    return resource;
  }

  void once(String name, Task task) {
    Runnable guarded =
        () -> {
          try {
            task.run();
          } catch (IOException e) {
            fail(Causes.outermost(e), null);
          } catch (InterruptedException | RuntimeException | Error e) {
            fail("the " + name + " thread failed: " + Causes.of(e), e);
          } finally {
            threads.remove(Thread.currentThread());
          }
        };
    Thread thread = new Thread(guarded, "txkv-cluster-" + name);
    thread.setDaemon(true);
    threads.add(thread);
    thread.start();
  }

  void repeat(String name, Round round) {
    once(
        name,
        () -> {
          while (pause(round.run())) {}
        });
  }

  /** Waits, and returns false if the node is stopping. */
  boolean pause(Duration time) {
    try {
      return !stopping.await(time.toNanos(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  /** Records the first fault, unless it may only come of stopping. */
  void fail(String cause, @Nullable Throwable thrown) {
    if (!isStopping() && failure.complete(cause) && thrown != null) {
      LOG.error("{}", cause, thrown);
    }
  }

  CompletableFuture<String> failure() {
    return failure;
  }

  void stop() {
    stopping.countDown();
  }

  boolean isStopping() {
    return stopping.getCount() == 0;
  }

  @Override
  public void close() {
    stop();
    long deadlineNanos = System.nanoTime() + CLOSING_PATIENCE.toNanos();
    try {
      for (Thread thread : threads) {
        TimeUnit.NANOSECONDS.timedJoin(thread, deadlineNanos - System.nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    while (!resources.isEmpty()) {
      try {
        resources.pop().close();
      } catch (Exception e) {
        // What was acknowledged is in a majority's logs, whatever becomes of this node's store.
        LOG.warn("did not stop cleanly: {}", Causes.of(e));
      }
    }
  }
}
