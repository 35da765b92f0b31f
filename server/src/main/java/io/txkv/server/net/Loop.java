package io.txkv.server.net;

import io.netty.util.concurrent.EventExecutor;
import io.txkv.server.metrics.Latencies;
import io.txkv.server.metrics.Traffic;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;

/** One event loop. Its connections take turns with its read buffer, so an idle one holds none. */
public final class Loop {
  public final Traffic traffic;
  public final Latencies batchTimer;
  public final Latencies syncTimer;
  final byte[] readBuffer = new byte[2 * Inbox.READ_BYTES];

  private final EventExecutor executor;

  Loop(EventExecutor executor, Traffic traffic) {
    this.executor = executor;
    this.traffic = traffic;
    batchTimer = traffic.newBatchTimer();
    syncTimer = traffic.newSyncTimer();
  }

  /** Runs a task here, from any thread; or returns false if the loop has stopped. */
  public boolean execute(Runnable task) {
    try {
      executor.execute(task);
      return true;
    } catch (RejectedExecutionException stopped) {
      return false;
    }
  }

  /** Runs a task here, after a delay and after at least one more look at the sockets. */
  public Future<?> schedule(Runnable task, long delayMillis) {
    return executor.schedule(task, delayMillis, TimeUnit.MILLISECONDS);
  }

  /** From any thread, runs a task here once the sockets have shown all that has reached them. */
  @SuppressWarnings("FutureReturnValueIgnored") // Nobody cancels it.
  public void executeAfterPoll(Runnable task) {
    execute(() -> schedule(task, 0));
  }
}
