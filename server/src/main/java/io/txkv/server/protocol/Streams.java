package io.txkv.server.protocol;

import io.netty.util.concurrent.DefaultThreadFactory;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/** The watches and backups of all connections, and the threads that read the store for them. */
final class Streams implements Executor {
  /** Each snapshot holds heap in proportion to the store, and pins space. */
  private static final int MAX_SNAPSHOTS = 4;

  /** More than can be taking snapshots, which is slow, so that watches always have a thread. */
  private static final int THREADS = MAX_SNAPSHOTS + 1;

  /** How long a snapshot may go unread while another is wanted. */
  final long snapshotPatienceMillis;

  private final Set<Runnable> signals = ConcurrentHashMap.newKeySet();
  private final Semaphore snapshots = new Semaphore(MAX_SNAPSHOTS);
  private final AtomicInteger waitingForSnapshot = new AtomicInteger();

  // The queue holds at most two tasks for each stream.
  private final ThreadPoolExecutor readers =
      new ThreadPoolExecutor(
          THREADS,
          THREADS,
          10,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          new DefaultThreadFactory("txkv-stream", true));

  Streams(Duration slowClientTimeout) {
    snapshotPatienceMillis = 5 * slowClientTimeout.toMillis();
    readers.allowCoreThreadTimeOut(true);
  }

  void add(Runnable signal, boolean needsSnapshot) {
    signals.add(signal);
    waitingForSnapshot.addAndGet(needsSnapshot ? 1 : 0);
  }

  void remove(Runnable signal, boolean waitedForSnapshot) {
    signals.remove(signal);
    waitingForSnapshot.addAndGet(waitedForSnapshot ? -1 : 0);
  }

  void signalAll() {
    signals.forEach(Runnable::run);
  }

  /** Takes the right to hold a snapshot. All streams are signalled when one is given back. */
  boolean tryTakeSnapshot() {
    boolean taken = snapshots.tryAcquire();
    waitingForSnapshot.addAndGet(taken ? -1 : 0);
    return taken;
  }

  void giveBackSnapshot() {
    snapshots.release();
    signalAll();
  }

  boolean isSnapshotWanted() {
    return waitingForSnapshot.get() > 0;
  }

  /** Runs a task that may block; on the caller's thread if the server has stopped. */
  @Override
  public void execute(Runnable task) {
    try {
      readers.execute(task);
    } catch (RejectedExecutionException stopped) {
      task.run();
    }
  }

  /** Waits for the running reads, without interrupting them: that would close the store's files. */
  void close() {
    readers.shutdown();
    try {
      readers.awaitTermination(30, TimeUnit.SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
