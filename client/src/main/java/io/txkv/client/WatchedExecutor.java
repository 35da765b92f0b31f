package io.txkv.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.util.Iterator;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Gives tasks to an executor, and sees to it that they start even if users' code has blocked all of
 * that executor's threads. A future runs its callbacks on the thread that completes it, so with any
 * bounded pool, callbacks that wait for other futures could otherwise wait for ever.
 *
 * <p>A watchdog looks at the tasks that have not started. It moves them all to spare threads if the
 * executor has started none for a while, and it moves a single one whose deadline has passed. A
 * task runs once, on whichever thread claims it first. The watchdog counts its own ticks rather
 * than time, so that a pause of the whole process is not taken for a stall.
 */
final class WatchedExecutor {
  /** The patience of an executor that is never taken for stalled. */
  static final long ONLY_DEADLINES = Long.MAX_VALUE;

  private static final long TICK_MILLIS = 10;

  /** How long the executor is given for a task that is overdue already, as a time-out is. */
  private static final int GRACE_TICKS = 10;

  /** How long new tasks bypass a stalled executor, unless it comes back to life. */
  private static final long BYPASS_NANOS = MILLISECONDS.toNanos(1000);

  private final Executor executor;
  private final long patienceTicks;
  private final Queue<Task> waiting = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean watching = new AtomicBoolean();
  private volatile boolean progressed;
  private volatile boolean stalled;
  private volatile long stalledAtNanos;
  private long idleTicks; // Only the watchdog uses it.

  private final class Task implements Runnable {
    final Runnable work;
    final Runnable workIfMoved;
    final long deadlineNanos;
    final AtomicBoolean claimed = new AtomicBoolean();
    int waitedTicks;

    Task(Runnable work, Runnable workIfMoved, long deadlineNanos) {
      this.work = work;
      this.workIfMoved = workIfMoved;
      this.deadlineNanos = deadlineNanos;
    }

    @Override
    public void run() {
      progressed = true;
      stalled = false;
      if (claimed.compareAndSet(false, true)) {
        work.run();
      }
    }

    void move() {
      ClientThreads.SPARE.execute(
          () -> {
            if (claimed.compareAndSet(false, true)) {
              workIfMoved.run();
            }
          });
    }
  }

  /** Takes the executor for stalled once it has started no task for {@code patienceMillis}. */
  WatchedExecutor(Executor executor, long patienceMillis) {
    this.executor = executor;
    this.patienceTicks = patienceMillis / TICK_MILLIS;
  }

  /** Runs {@code work} on the executor, which may use the calling thread, or on a spare thread. */
  void execute(Runnable work, long deadlineNanos) {
    execute(work, work, deadlineNanos);
  }

  /** Runs either {@code work} on the executor or {@code workIfMoved} on a spare thread. */
  void execute(Runnable work, Runnable workIfMoved, long deadlineNanos) {
    offer(watch(new Task(work, workIfMoved, deadlineNanos)));
  }

  /** Runs {@code work} too, but the calling thread never enters the executor's code. */
  void executeElsewhere(Runnable work, long deadlineNanos) {
    Task task = watch(new Task(work, work, deadlineNanos));
    ClientThreads.CALLBACKS.execute(() -> offer(task));
  }

  private void offer(Task task) {
    if (stalled && System.nanoTime() - stalledAtNanos < BYPASS_NANOS) {
      task.move();
      return;
    }
    try {
      executor.execute(task);
    } catch (RuntimeException refused) {
      task.move();
    }
  }

  private Task watch(Task task) {
    waiting.add(task);
    keepWatching();
    return task;
  }

  private void keepWatching() {
    if (!watching.get() && watching.compareAndSet(false, true)) {
      var unused = ClientThreads.WATCHDOG.schedule(this::tick, TICK_MILLIS, MILLISECONDS);
    }
  }

  private void tick() {
    try {
      moveNeglectedTasks();
    } finally { // If no thread could be started, the next tick tries again.
      watching.set(false);
      if (!waiting.isEmpty()) {
        keepWatching();
      }
    }
  }

  private void moveNeglectedTasks() {
    idleTicks = progressed ? 0 : idleTicks + 1;
    progressed = false;
    long now = System.nanoTime();
    for (Iterator<Task> tasks = waiting.iterator(); tasks.hasNext(); ) {
      Task task = tasks.next();
      if (task.claimed.get()) {
        tasks.remove();
        continue;
      }
      boolean blocked = Math.min(idleTicks, ++task.waitedTicks) > patienceTicks;
      if (blocked) {
        stalledAtNanos = now;
        stalled = true;
      }
      boolean overdue = task.waitedTicks > GRACE_TICKS && now - task.deadlineNanos > 0;
      if (blocked || overdue) {
        task.move();
        tasks.remove();
      }
    }
  }
}
