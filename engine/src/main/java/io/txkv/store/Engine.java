package io.txkv.store;

import io.txkv.medley.Reclaimer;
import io.txkv.medley.Transaction;
import io.txkv.medley.TransactionAborted;
import io.txkv.medley.TxManager;
import io.txkv.montage.Lineage;
import io.txkv.montage.Montage;
import io.txkv.montage.OutOfSegments;
import io.txkv.montage.Pools;
import io.txkv.montage.StorageException;
import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs transactions on a store's structures: this is where Medley and the log meet the catalog. */
final class Engine {
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(8);

  final Montage montage;
  final Pools pools;
  final Catalog catalog;
  final IndexBudget budget;
  final long lineage;
  final long versionOffset;
  final long retentionMillis;
  final boolean isReplica;
  final TxManager manager = new TxManager();
  final LongAdder commits = new LongAdder();
  final LongAdder expiredKeys = new LongAdder();
  volatile Consumer<String> queueListener = name -> {};

  Engine(Montage montage, Catalog catalog, IndexBudget budget, long lineage, StoreOptions options) {
    this.montage = montage;
    this.pools = montage.pools();
    this.catalog = catalog;
    this.budget = budget;
    this.lineage = lineage;
    this.versionOffset = Lineage.versionOffset(lineage);
    this.retentionMillis = options.retentionMillis;
    this.isReplica = options.replica;
  }

  /** One transaction, across its attempts. */
  abstract class Run<R extends @Nullable Object> implements Function<Transaction, R> {
    private final Replica.@Nullable Stamp stamp;
    private @Nullable Interpreter latest;

    Run(Replica.@Nullable Stamp stamp) {
      this.stamp = stamp;
    }

    /** Returns the list in which an attempt is to keep its results, if any. */
    @Nullable List<Result> newResults() {
      return null;
    }

    abstract R body(Interpreter interpreter);

    @Override
    public final R apply(Transaction tx) {
      Interpreter interpreter = new Interpreter(new Attempt(Engine.this, tx, stamp), newResults());
      latest = interpreter;
      R result = body(interpreter);
      interpreter.attempt.finish();
      return result;
    }

    /** Commits, or throws a {@link StoreException} or {@link OutOfSegments}. */
    final R commit() {
      try {
        R result = guarded();
        if (latest != null) {
          latest.committed();
        }
        return result;
      } catch (StorageException e) {
        throw StoreException.from(e);
      } catch (TransactionAborted e) {
        throw new StoreException(Code.CONFLICT, "the transaction kept losing conflicts", e);
      } catch (StoreException e) {
        // The failure may rest on a key's expiry, which must not be undone by a clock's step.
        if (latest != null && !isReplica && e.code() == Code.CONDITION_FAILED) {
          reap(latest.attempt.expiredFinds(), false);
        }
        throw e;
      }
    }

    /** Commits, waiting for room if need be. */
    final R commitPatiently() {
      for (long giveUpNanos = 0; ; ) {
        try {
          return commit();
        } catch (OutOfSegments shortage) {
          giveUpNanos = giveUpNanos != 0 ? giveUpNanos : System.nanoTime() + PATIENCE_NANOS;
          if (System.nanoTime() - giveUpNanos > 0) {
            throw new StoreException(
                Code.STORE_FULL, "other writers kept taking the space that was freed");
          }
          await(room(shortage));
        }
      }
    }

    /** Returns the newest epoch that the last attempt can reflect. */
    final long epoch() {
      return latest == null ? montage.newestEpoch() : latest.attempt.staging.epoch();
    }

    /** Returns whether the last attempt had anything to write. */
    final boolean wrote() {
      return latest != null && !latest.attempt.staging.isEmpty();
    }

    private R guarded() {
      Reclaimer.Guard guard = montage.guard();
      try (guard) {
        return manager.transact(this);
      }
    }
  }

  /** The transaction of a batch. */
  class BatchRun extends Run<List<Result>> {
    private final Batch batch;
    private @Nullable Idempotency idempotency;
    private boolean replayed;

    @SuppressWarnings("unused") // Keeps the loads of a prefetch from being compiled away.
    private long prefetched;

    BatchRun(Batch batch, Replica.@Nullable Stamp stamp) {
      super(stamp);
      this.batch = batch;
    }

    @Override
    List<Result> newResults() {
      return new ArrayList<>(Math.min(batch.ops().size(), Limits.OPERATIONS));
    }

    @Override
    List<Result> body(Interpreter interpreter) {
      if (idempotency == null && batch.idempotencyKey() != null) {
        idempotency = new Idempotency(batch.idempotencyKey(), batch);
      }
      List<Result> recalled = idempotency == null ? null : idempotency.recall(interpreter.attempt);
      replayed = recalled != null;
      if (recalled != null) {
        return recalled;
      }
      List<Op> ops = batch.ops();
      int waits = 0;
      for (int i = 0; i < ops.size(); i++) {
        if (i % Prefetch.WINDOW == 0) {
          prefetched += Prefetch.ahead(catalog, ops, i);
        }
        if (waits < batch.waitingOps().size() && batch.waitingOps().get(waits) == i) {
          waits++;
          QueueOps.checkHasItem(interpreter, ops.get(i).name());
        }
        interpreter.run(ops.get(i));
      }
      if (idempotency != null) {
        idempotency.remember(interpreter.attempt, interpreter.results());
      }
      return interpreter.results();
    }

    /** Commits if that takes no waiting, and says how it went. */
    final Outcome outcome() {
      try {
        return new Outcome.Committed(commit(), epoch(), replayed);
      } catch (StoreException e) {
        return new Outcome.Failed(
            e.code(), e.op(), String.valueOf(e.getMessage()), montage.newestEpoch());
      } catch (OutOfSegments shortage) {
        return new Outcome.NeedsRoom(room(shortage));
      } catch (QueueOps.Empty empty) {
        return empty.outcome;
      }
    }
  }

  /** Removes expired keys, or returns false if it cannot now. They will be found again. */
  boolean reap(List<Op> reaps, boolean mayWait) {
    Batch batch = Batch.of(reaps.subList(0, Math.min(reaps.size(), Limits.OPERATIONS)));
    try {
      if (mayWait) {
        new BatchRun(batch, null).commitPatiently();
      } else if (!reaps.isEmpty()) {
        new BatchRun(batch, null).commit();
      }
      return true;
    } catch (StoreException | OutOfSegments e) {
      return false;
    }
  }

  private CompletableFuture<Void> room(OutOfSegments shortage) {
    return translated(montage.awaitRoom(shortage));
  }

  /** Returns a future of the caller's own, which fails with a {@link StoreException}. */
  static CompletableFuture<Void> translated(CompletableFuture<Void> ofLog) {
    CompletableFuture<Void> own = new CompletableFuture<>();
    var unused =
        ofLog.whenComplete(
            (nothing, failure) -> {
              if (failure == null) {
                own.complete(null);
              } else {
                own.completeExceptionally(
                    failure instanceof StorageException e ? StoreException.from(e) : failure);
              }
            });
    return own;
  }

  static void await(CompletableFuture<Void> future) {
    try {
      future.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof StoreException cause ? cause : e;
    }
  }
}
