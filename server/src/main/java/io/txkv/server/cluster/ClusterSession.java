package io.txkv.server.cluster;

import io.txkv.server.backend.Backend;
import io.txkv.store.Batch;
import io.txkv.store.Outcome;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Keeps the batches of one connection in order, also while the leader changes. */
final class ClusterSession implements Backend.Session {
  /**
   * For so long after a refusal, more are refused. A client sends refused batches again elsewhere,
   * and those it had already pipelined behind them must not take effect first.
   */
  private static final long REFUSING_NANOS = TimeUnit.SECONDS.toNanos(2);

  private final NodeStatus self;
  private final Applier applier;
  private final Neighbours neighbours;
  private final Sequencer sequencer;
  private final UpgradeGate gate;
  private @Nullable CompletableFuture<?> last;
  private long refusingUntilNanos = System.nanoTime();

  ClusterSession(
      NodeStatus self,
      Applier applier,
      Neighbours neighbours,
      Sequencer sequencer,
      UpgradeGate gate) {
    this.gate = gate;
    this.self = self;
    this.applier = applier;
    this.neighbours = neighbours;
    this.sequencer = sequencer;
  }

  @Override
  public CompletableFuture<Outcome> execute(Batch batch, boolean staleRead) {
    if (last != null && last.isDone()) {
      if (last.isCompletedExceptionally()) {
        refusingUntilNanos = System.nanoTime() + REFUSING_NANOS;
      }
      last = null;
    }
    Outcome tooNew = gate.check(batch);
    if (System.nanoTime() - refusingUntilNanos < 0) {
      return CompletableFuture.failedFuture(neighbours.redirect());
    } else if (tooNew != null) {
      // Only the leader's refusal stands. Elsewhere this empty batch redirects the client.
      return inOrder(sequencer.submit(Batch.of(List.of())).thenApply(confirmed -> tooNew));
    } else if (staleRead && last == null && batch.onlyReads() && self.identity().hasJoined()) {
      return CompletableFuture.completedFuture(applier.query(batch));
    }
    return inOrder(sequencer.submit(batch));
  }

  private CompletableFuture<Outcome> inOrder(CompletableFuture<Outcome> outcome) {
    last = outcome.thenAccept(decided -> {}); // An idle connection must not pin its last results.
    return outcome;
  }
}
