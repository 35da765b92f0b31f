package io.txkv.client;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * Threads that take jobs from a queue and give each to a handler.
 *
 * <pre>{@code
 * Worker worker = Worker.on(jobs).threads(4).start((job, delivery, tx) -> tx.put(done, job, "yes"));
 * }</pre>
 *
 * <p>A job is leased, and its lease is extended for as long as its handler runs. The handler's
 * writes commit together with the job's acknowledgement, so they take effect exactly once. If the
 * handler throws, the job is delivered again after a back-off; if the process dies, once the lease
 * runs out. A job that has used up its deliveries moves to the dead-letter queue.
 *
 * <p>The threads keep the JVM alive until the worker is stopped or its client is closed. They
 * outlast restarts of the server, and report trouble to the {@link System.Logger} of this class's
 * name.
 */
public final class Worker implements AutoCloseable {
  /**
   * Does one job.
   *
   * @param <V> the type of the jobs
   */
  @FunctionalInterface
  public interface Handler<V> {
    /**
     * Does the job, or throws to have it retried. What it does outside {@code tx} may happen more
     * than once: it is run again after a crash, and if something it read through {@code tx}
     * changes.
     *
     * @param delivery how often the job has been handed out, this time included
     */
    void handle(V job, int delivery, Transaction tx) throws Exception;
  }

  /**
   * The settings of a worker. Each setter returns this object.
   *
   * @param <V> the type of the jobs
   */
  public static final class Builder<V> {
    private final KvQueue<V> queue;
    private int threads = 1;
    private Duration leaseTime = Duration.ofSeconds(30);
    private long firstBackoffNanos = TimeUnit.SECONDS.toNanos(1);
    private long longestBackoffNanos = TimeUnit.MINUTES.toNanos(5);

    private Builder(KvQueue<V> queue) {
      this.queue = queue;
    }

    /** Sets how many jobs run at once. The default is 1. */
    public Builder<V> threads(int count) {
      if (count < 1) {
        throw new IllegalArgumentException("a worker needs at least 1 thread, not " + count);
      }
      threads = count;
      return this;
    }

    /**
     * Sets how long a job stays hidden after its worker dies or stalls. The default is 30 seconds.
     */
    public Builder<V> lease(Duration time) {
      if (Durations.millis(time) < 10) {
        throw new IllegalArgumentException("a lease under 10 ms cannot be extended in time");
      }
      leaseTime = time;
      return this;
    }

    /**
     * Sets the delay after a job's first failure, which doubles with each further one up to {@code
     * longest}. The defaults are 1 second and 5 minutes. Up to a quarter is added at random.
     */
    public Builder<V> backoff(Duration first, Duration longest) {
      if (Durations.nanos(first) > Durations.nanos(longest)) {
        throw new IllegalArgumentException("the first delay is longer than the longest");
      }
      firstBackoffNanos = Durations.nanos(first);
      longestBackoffNanos = Durations.nanos(longest);
      return this;
    }

    /**
     * Starts the threads.
     *
     * @throws TxkvException if the queue or its dead-letter queue cannot be used
     */
    public Worker start(Handler<? super V> handler) {
      var policy = new JobPolicy(leaseTime, firstBackoffNanos, longestBackoffNanos);
      Worker worker = new Worker(queue, requireNonNull(handler), policy, threads);
      try {
        worker.keeper.start();
        worker.threads.forEach(Thread::start);
      } catch (OutOfMemoryError noMoreThreads) {
        worker.stop(Duration.ZERO);
        throw noMoreThreads;
      }
      return worker;
    }
  }

  private static final int DEFAULT_MAX_DELIVERIES = 10;
  private static final Duration DEFAULT_GRACE = Duration.ofSeconds(30);

  /** How long a stop spends on giving back unfinished jobs. After that their leases run out. */
  private static final long GIVE_BACK_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final List<JobLoop<?>> loops = new ArrayList<>();
  private final List<Thread> threads = new ArrayList<>();
  private final CountDownLatch running;
  private final Thread keeper;

  private <V> Worker(KvQueue<V> queue, Handler<? super V> handler, JobPolicy policy, int count) {
    KvQueue.DeadLetter dead = requireNonNull(queue.deadLetter);
    Batch check = queue.scope().batch();
    check.peek(queue.scope().queue(queue.name(), Codec.BYTES));
    check.peek(queue.scope().queue(dead.queue(), Codec.BYTES));
    check.commit();

    running = new CountDownLatch(count);
    for (int i = 1; i <= count; i++) {
      JobLoop<V> loop = new JobLoop<>(queue, dead, handler, policy);
      Thread thread = new Thread(() -> run(loop), "txkv-worker-" + i);
      thread.setDaemon(false);
      loops.add(loop);
      threads.add(thread);
    }
    keeper = new Thread(() -> keepLeases(policy), "txkv-worker-leases");
    keeper.setDaemon(true);
  }

  /**
   * Describes a worker for a queue. Unless the handle {@linkplain KvQueue#withDeadLetter has a
   * dead-letter queue}, a job moves after 10 deliveries to the queue's name plus {@code .dead}.
   */
  public static <V> Builder<V> on(KvQueue<V> queue) {
    return new Builder<>(
        queue.deadLetter != null
            ? queue
            : queue.withDeadLetter(queue.name() + ".dead", DEFAULT_MAX_DELIVERIES));
  }

  /**
   * Takes no more jobs, and waits up to {@code grace} for those that are running. Any that are not
   * done by then go back to the queue, and their handlers are interrupted and cannot commit.
   *
   * @return whether all were done in time
   */
  public boolean stop(Duration grace) {
    long deadlineNanos = System.nanoTime() + Durations.nanos(grace);
    loops.forEach(JobLoop::stopTaking);
    // A handler may stop its own worker, and then goes on to commit.
    List<Thread> others = new ArrayList<>(threads);
    others.remove(Thread.currentThread());
    boolean interrupted = false;
    try {
      for (Thread thread : others) {
        TimeUnit.NANOSECONDS.timedJoin(thread, deadlineNanos - System.nanoTime());
      }
    } catch (InterruptedException e) {
      interrupted = true;
    }
    boolean allDone = true;
    long giveBackByNanos = System.nanoTime() + GIVE_BACK_NANOS;
    for (Thread thread : others) {
      interrupted |= Thread.interrupted(); // With the flag set, nothing could be given back.
      allDone &= !loops.get(threads.indexOf(thread)).abandonJob(giveBackByNanos);
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return allDone;
  }

  /** Does {@link #stop} with 30 seconds of grace. The client stays open. */
  @Override
  public void close() {
    stop(DEFAULT_GRACE);
  }

  private void run(JobLoop<?> loop) {
    try {
      loop.run();
    } finally {
      running.countDown();
    }
  }

  private void keepLeases(JobPolicy policy) {
    try {
      while (!running.await(policy.extendAfterNanos() / 2, TimeUnit.NANOSECONDS)) {
        loops.forEach(JobLoop::extendLeaseIfDue);
      }
    } catch (InterruptedException e) {
      JobLoop.LOG.log(System.Logger.Level.WARNING, "interrupted; leases are no longer extended");
    }
  }
}
