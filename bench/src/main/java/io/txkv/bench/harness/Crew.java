package io.txkv.bench.harness;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.IntConsumer;
import java.util.function.IntFunction;

/** Threads that each repeat a step for a given time. The same threads serve every round. */
public final class Crew implements AutoCloseable {
  /** Reading the clock after every step would cost a fast one a tenth of its time. */
  private static final int STEPS_PER_CLOCK_READ = 16;

  private final List<ExecutorService> threads = new ArrayList<>();

  /** Creates {@code size} threads. */
  public Crew(int size) {
    for (int i = 0; i < size; i++) {
      threads.add(Executors.newSingleThreadExecutor());
    }
  }

  /**
   * Has each thread get its step from {@code steps}, by its number, and repeat it. A step returns
   * once it has committed one transaction.
   */
  public Throughput repeat(double seconds, IntFunction<Runnable> steps) {
    long startNanos = System.nanoTime();
    long endNanos = startNanos + (long) (seconds * 1e9);
    long committed =
        each(number -> repeat(steps.apply(number), endNanos)).stream().mapToLong(n -> n).sum();
    return new Throughput(committed, (System.nanoTime() - startNanos) / 1e9);
  }

  /** Runs {@code task} once on each thread, with the thread's number. */
  public void run(IntConsumer task) {
    each(
        number -> {
          task.accept(number);
          return true;
        });
  }

  /** Runs {@code task} once on each thread, and returns the results by the thread's number. */
  public <R> List<R> each(IntFunction<R> task) {
    List<CompletableFuture<R>> running = new ArrayList<>();
    for (int i = 0; i < threads.size(); i++) {
      int number = i;
      running.add(CompletableFuture.supplyAsync(() -> task.apply(number), threads.get(i)));
    }
    try {
      return running.stream().map(CompletableFuture::join).toList();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  @Override
  public void close() {
    threads.forEach(ExecutorService::shutdownNow);
  }

  private static long repeat(Runnable step, long endNanos) {
    long steps = 0;
    do {
      runSome(step);
      steps += STEPS_PER_CLOCK_READ;
    } while (System.nanoTime() - endNanos < 0);
    return steps;
  }

  /** A method of its own, so that it is compiled whole and not only for one round's loop. */
  private static void runSome(Runnable step) {
    for (int i = 0; i < STEPS_PER_CLOCK_READ; i++) {
      step.run();
    }
  }
}
