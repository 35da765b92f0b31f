package io.txkv.server.cluster;

import io.txkv.server.backend.Refusal;
import io.txkv.store.Batch;
import io.txkv.store.Op;
import io.txkv.store.Outcome;
import io.txkv.store.Result;
import io.txkv.store.StoreException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.ratis.thirdparty.io.netty.util.concurrent.DefaultThreadFactory;
import org.jspecify.annotations.Nullable;

/**
 * Runs linearizable reads without the log.
 *
 * <ol>
 *   <li>A write is acknowledged only after the leader has applied it, and a leader serves only
 *       after it has applied what its predecessors committed. So its store has every acknowledged
 *       write, unless a later leader exists.
 *   <li>A read therefore runs at once, and its outcome is held back until the {@link Leadership}
 *       has confirmed that there was no later leader when the read arrived.
 *   <li>A read that is the first to find a key expired or an item due waits for an entry with a
 *       later time. Otherwise a write on its way, or a leader with a slower clock, would undo that.
 *   <li>So does a read that found a deadline ahead which the log reached while it ran. It may have
 *       seen writes from after that deadline.
 * </ol>
 */
final class Reads implements AutoCloseable {
  /** A read of more entries than this gets a thread of its own. */
  private static final int MOST_SHORT_ENTRIES = 256;

  private static final long SMALL_BYTES = 1024;
  private static final long MOST_HELD_BYTES = Runtime.getRuntime().maxMemory() / 16;
  private static final long CLOSING_SECONDS = 10;

  private final Raft raft;
  private final Applier applier;
  private final Sequencer sequencer;
  private final Neighbours neighbours;

  /** The size of the results that await a confirmation. */
  private final AtomicLong heldBytes = new AtomicLong();

  /** A connection has one task at a time, which bounds the queue. */
  private final ThreadPoolExecutor threads;

  Reads(Raft raft, Applier applier, Sequencer sequencer, Neighbours neighbours) {
    this.raft = raft;
    this.applier = applier;
    this.sequencer = sequencer;
    this.neighbours = neighbours;
    int count = 2 * Runtime.getRuntime().availableProcessors();
    threads =
        new ThreadPoolExecutor(
            count,
            count,
            1,
            TimeUnit.MINUTES,
            new LinkedBlockingQueue<>(),
            new DefaultThreadFactory("txkv-cluster-read", true));
    threads.allowCoreThreadTimeOut(true);
  }

  /** Returns whether a read may take long enough to delay others on the thread that it shares. */
  static boolean isLong(Batch read) {
    long entries = read.ops().size();
    for (Op op : read.ops()) {
      if (op instanceof Op.Scan scan) {
        entries += scan.limit() == 0 ? Integer.MAX_VALUE : scan.limit();
      } else if (op instanceof Op.Peek peek) {
        entries += peek.skip();
      } else if (op instanceof Op.Page || op instanceof Op.Size) {
        return true;
      }
    }
    return entries > MOST_SHORT_ENTRIES;
  }

  /** Completes if this node is the leader now, and otherwise fails with a redirection. */
  CompletableFuture<Void> confirmLeadership() {
    Leadership leadership = raft.leadership();
    if (leadership == null) {
      return CompletableFuture.failedFuture(neighbours.redirect());
    }
    return leadership
        .confirm()
        .thenAccept(
            confirmed -> {
              if (!confirmed) {
                throw neighbours.redirect();
              }
            });
  }

  /** Runs a read on this thread, or returns null if it must take a place in the log's order. */
  @Nullable Outcome tryNow(Batch read, CompletableFuture<Void> confirmed) {
    Outcome outcome = applier.queryNow(read);
    return outcome == null || lostToWrites(outcome) || !mayHold(outcome, confirmed)
        ? null
        : outcome;
  }

  /** Runs a read on the applying thread, as of the entry that is being applied. */
  Outcome runAfterWrite(Batch read, CompletableFuture<Void> confirmed) {
    Outcome outcome = applier.query(read);
    if (!mayHold(outcome, confirmed)) {
      throw Refusal.unavailable("the server has no memory for the reply");
    }
    return outcome;
  }

  /**
   * Runs a long read, on one of this class's threads. Its results may be large, so it waits first.
   */
  Outcome runLong(Batch read, CompletableFuture<Void> confirmed) {
    Futures.join(confirmed);
    Outcome outcome = applier.queryNow(read);
    if (outcome == null) {
      sequencer.awaitBarrier();
      outcome = applier.query(read);
    }
    return lostToWrites(outcome) ? Futures.join(sequencer.submit(read)) : outcome;
  }

  /** Runs a task on a thread for long reads, and returns false instead if the node is stopping. */
  boolean execute(Runnable task) {
    try {
      threads.execute(task);
      return true;
    } catch (RejectedExecutionException stopping) {
      return false;
    }
  }

  @Override
  public void close() throws InterruptedException {
    threads.shutdown();
    threads.awaitTermination(CLOSING_SECONDS, TimeUnit.SECONDS);
  }

  /** The connections' memory budget counts results only once they are confirmed. */
  @SuppressWarnings("FutureReturnValueIgnored") // It only gives the bytes back.
  private boolean mayHold(Outcome outcome, CompletableFuture<Void> confirmed) {
    long bytes = confirmed.isDone() ? 0 : sizeBytes(outcome);
    if (bytes > SMALL_BYTES) {
      if (heldBytes.get() > MOST_HELD_BYTES) {
        return false;
      }
      heldBytes.addAndGet(bytes);
      confirmed.whenComplete((done, failure) -> heldBytes.addAndGet(-bytes));
    }
    return true;
  }

  private static long sizeBytes(Outcome outcome) {
    long bytes = 0;
    if (outcome instanceof Outcome.Committed committed) {
      for (Result result : committed.results()) {
        byte[] value = result.value();
        bytes += value == null ? 0 : value.length;
        for (Result.Entry entry : result.entries()) {
          bytes += entry.key().length + entry.value().length;
        }
      }
    }
    return bytes;
  }

  private static boolean lostToWrites(Outcome outcome) {
    return outcome instanceof Outcome.Failed failed
        && failed.code() == StoreException.Code.CONFLICT;
  }
}
