package io.txkv.server.cluster;

import io.txkv.server.backend.Refusal;
import io.txkv.store.Batch;
import io.txkv.store.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The batches behind one entry that this node proposed, in order. Those that only read are not in
 * the entry, and run on this node alone, between the others.
 */
final class Proposal {
  /** A batch, and who waits for it. */
  record Call(Batch batch, boolean onlyReads, CompletableFuture<Outcome> outcome, Sequel sequel) {
    Call(Batch batch) {
      this(batch, batch.onlyReads(), new CompletableFuture<>(), new Sequel());
    }

    void complete(Outcome decided) {
      outcome.complete(decided);
      sequel.run(null);
    }

    void refuse(Refusal refusal) {
      outcome.completeExceptionally(refusal);
      sequel.run(refusal);
    }
  }

  /**
   * What is to run right after a batch, before the next one is applied. A future's callbacks would
   * not do, since any thread that touches the future may run them, and later.
   */
  static final class Sequel {
    private @Nullable List<Consumer<@Nullable Refusal>> steps = new ArrayList<>(0);
    private @Nullable Refusal refusal;
    private final long createdNanos = System.nanoTime();

    /**
     * Adds a step, which is given the batch's refusal if there is one. It returns false instead if
     * the batch has been applied.
     */
    synchronized boolean add(Consumer<@Nullable Refusal> step) {
      if (refusal != null) {
        step.accept(refusal);
        return true;
      }
      return steps != null && steps.add(step);
    }

    synchronized boolean isOver() {
      return steps == null;
    }

    /** Returns whether the batch is undecided, and was submitted more than so long ago. */
    boolean isPendingLongerThan(long nanos) {
      return !isOver() && System.nanoTime() - createdNanos > nanos;
    }

    private void run(@Nullable Refusal failure) {
      List<Consumer<@Nullable Refusal>> due;
      synchronized (this) {
        due = steps;
        steps = null;
        refusal = due == null ? refusal : failure;
      }
      if (due != null) {
        due.forEach(step -> step.accept(failure));
      }
    }
  }

  final List<Call> calls = new ArrayList<>();

  /** Whether the entry has reached this node's log, from where it may yet be committed. */
  volatile boolean appended;
}
