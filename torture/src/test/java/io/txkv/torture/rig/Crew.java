package io.txkv.torture.rig;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Threads that each repeat a step. The first failure among them becomes the test's own. */
public final class Crew implements AutoCloseable {
  /** One round of a thread's work. */
  public interface Step {
    /** Does the round. */
    void run() throws Exception;
  }

  private final List<Thread> threads = new CopyOnWriteArrayList<>();
  private final AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
  private volatile boolean stopping;

  /** Starts a thread that repeats {@code step} until the crew stops. */
  public void repeat(Step step) {
    Thread thread =
        new Thread(
            () -> {
              try {
                while (!stopping) {
                  step.run();
                }
              } catch (Throwable e) {
                failure.compareAndSet(null, e);
              }
            });
    thread.setDaemon(true);
    threads.add(thread);
    thread.start();
  }

  /** Waits until {@code count} reaches {@code target}, for as long as it keeps moving. */
  public void awaitCount(LongSupplier count, long target) throws InterruptedException {
    while (count.getAsLong() < target) {
      long before = count.getAsLong();
      await("progress from " + before, () -> count.getAsLong() != before || before >= target);
    }
  }

  /** Waits until {@code condition} holds. */
  public void await(String what, BooleanSupplier condition) throws InterruptedException {
    long deadlineNanos = System.nanoTime() + ServerProcess.PATIENCE.toNanos();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - deadlineNanos > 0) {
        throw new AssertionError("gave up waiting for " + what);
      }
      Thread.sleep(2);
      rethrowFailure();
    }
  }

  /** Lets each thread finish its step, and waits for them. */
  public void stop() throws InterruptedException {
    stopping = true;
    await("the threads to end", () -> threads.stream().noneMatch(Thread::isAlive));
    rethrowFailure();
  }

  /** Abandons the threads that {@link #stop} has not ended. */
  @Override
  public void close() {
    stopping = true;
    threads.forEach(Thread::interrupt);
  }

  private void rethrowFailure() {
    Throwable first = failure.get();
    if (first != null) {
      throw new AssertionError("a client failed: " + first, first);
    }
  }
}
