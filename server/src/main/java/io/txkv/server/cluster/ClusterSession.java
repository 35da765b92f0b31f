package io.txkv.server.cluster;

import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.store.Batch;
import io.txkv.store.Outcome;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the batches of one connection in order, also while the leader changes.
 *
 * <ul>
 *   <li>A write goes to the {@link Sequencer}.
 *   <li>A short read runs at once, or as the sequel of the connection's last write if that has not
 *       been applied yet. Behind a slow write it goes to the sequencer too.
 *   <li>A long read runs on a thread of {@link Reads}, and the connection's later batches are held
 *       back until it has.
 * </ul>
 *
 * The applying thread and Ratis never take this object's lock, under which Ratis is called.
 */
final class ClusterSession implements Backend.Session {
  /**
   * For so long after a refusal, more are refused. A client sends refused batches again elsewhere,
   * and those it had already pipelined behind them must not take effect first.
   */
  private static final long REFUSING_NANOS = TimeUnit.SECONDS.toNanos(2);

  /**
   * A sequel reads at its write's time. That may be at most so long before the read arrived, as the
   * read overstates a time to live by as much.
   */
  private static final long MOST_SEQUEL_LAG_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private record Held(Batch batch, CompletableFuture<Outcome> outcome) {}

  private final NodeStatus self;
  private final Applier applier;
  private final Neighbours neighbours;
  private final Sequencer sequencer;
  private final Reads reads;
  private final UpgradeGate gate;

  /** The connection bounds how many batches it has undecided. */
  private final Queue<Held> held = new ArrayDeque<>(0);

  private boolean isHolding;
  private Proposal.@Nullable Sequel afterLastWrite;
  private @Nullable CompletableFuture<?> last;
  private long refusingUntilNanos = System.nanoTime();

  ClusterSession(
      NodeStatus self,
      Applier applier,
      Neighbours neighbours,
      Sequencer sequencer,
      Reads reads,
      UpgradeGate gate) {
    this.self = self;
    this.applier = applier;
    this.neighbours = neighbours;
    this.sequencer = sequencer;
    this.reads = reads;
    this.gate = gate;
  }

  @Override
  public synchronized CompletableFuture<Outcome> execute(Batch batch, boolean staleRead) {
    if (isHolding) {
      CompletableFuture<Outcome> outcome = new CompletableFuture<>();
      held.add(new Held(batch, outcome));
      return outcome;
    }
    return start(batch, staleRead);
  }

  private CompletableFuture<Outcome> start(Batch batch, boolean staleRead) {
    if (last != null && last.isDone()) {
      if (last.isCompletedExceptionally()) {
        refusingUntilNanos = System.nanoTime() + REFUSING_NANOS;
      }
      last = null;
      afterLastWrite = afterLastWrite != null && afterLastWrite.isOver() ? null : afterLastWrite;
    }
    Outcome tooNew = gate.check(batch);
    if (System.nanoTime() - refusingUntilNanos < 0) {
      return CompletableFuture.failedFuture(neighbours.redirect());
    } else if (tooNew != null) { // Only the leader's refusal stands.
      return inOrder(reads.confirmLeadership().thenApply(confirmed -> tooNew));
    } else if (!batch.onlyReads()) {
      return inOrder(propose(batch));
    } else if (staleRead && isIdle() && self.identity().hasJoined()) {
      return CompletableFuture.completedFuture(applier.query(batch));
    }
    CompletableFuture<Void> confirmed = reads.confirmLeadership();
    if (confirmed.isCompletedExceptionally()) {
      return inOrder(CompletableFuture.failedFuture(neighbours.redirect()));
    }
    return inOrder(Reads.isLong(batch) ? readLong(batch, confirmed) : readShort(batch, confirmed));
  }

  /** A refused batch ends at once, while a write before it may still be on its way. */
  private boolean isIdle() {
    return last == null && (afterLastWrite == null || afterLastWrite.isOver());
  }

  private CompletableFuture<Outcome> inOrder(CompletableFuture<Outcome> outcome) {
    last = outcome.thenAccept(decided -> {}); // An idle connection must not pin its last results.
    return outcome;
  }

  private CompletableFuture<Outcome> propose(Batch batch) {
    Proposal.Call call = new Proposal.Call(batch);
    afterLastWrite = call.sequel();
    sequencer.submit(call);
    return call.outcome();
  }

  private CompletableFuture<Outcome> readShort(Batch batch, CompletableFuture<Void> confirmed) {
    if (afterLastWrite != null && afterLastWrite.isPendingLongerThan(MOST_SEQUEL_LAG_NANOS)) {
      return propose(batch);
    }
    CompletableFuture<Outcome> read = new CompletableFuture<>();
    Supplier<Outcome> sequel = () -> reads.runAfterWrite(batch, confirmed);
    if (afterLastWrite == null || !afterLastWrite.add(refusal -> settle(read, refusal, sequel))) {
      Outcome now = reads.tryNow(batch, confirmed);
      if (now == null) {
        return propose(batch);
      }
      read.complete(now);
    }
    return confirmed.thenCompose(done -> read);
  }

  private CompletableFuture<Outcome> readLong(Batch batch, CompletableFuture<Void> confirmed) {
    CompletableFuture<Outcome> outcome = new CompletableFuture<>();
    isHolding = true;
    Consumer<@Nullable Refusal> begin =
        refusal -> {
          Runnable task =
              () -> {
                settle(outcome, refusal, () -> reads.runLong(batch, confirmed));
                release(outcome.isCompletedExceptionally());
              };
          if (!reads.execute(task)) {
            outcome.completeExceptionally(neighbours.redirect());
          }
        };
    if (afterLastWrite == null || !afterLastWrite.add(begin)) {
      begin.accept(null);
    }
    return outcome;
  }

  /** Starts the batches that were held back, up to the next long read. */
  @SuppressWarnings("FutureReturnValueIgnored") // Both outcomes are passed on.
  private synchronized void release(boolean wasRefused) {
    isHolding = false;
    if (wasRefused) {
      refusingUntilNanos = System.nanoTime() + REFUSING_NANOS;
    }
    while (!isHolding && !held.isEmpty()) {
      Held next = held.remove();
      CompletableFuture.completedFuture(next.batch)
          .thenCompose(batch -> start(batch, false))
          .whenComplete((decided, failure) -> settle(next.outcome, failure, () -> decided));
    }
  }

  private static void settle(
      CompletableFuture<Outcome> outcome, @Nullable Throwable failure, Supplier<Outcome> result) {
    try {
      if (failure != null) {
        outcome.completeExceptionally(failure);
      } else {
        outcome.complete(result.get());
      }
    } catch (RuntimeException e) {
      outcome.completeExceptionally(e);
    }
  }
}
