package io.txkv.store;

import io.txkv.medley.Reclaimer;
import io.txkv.medley.Transaction;
import io.txkv.medley.TransactionAborted;
import io.txkv.montage.OutOfSegments;
import io.txkv.montage.StorageException;
import io.txkv.store.StoreException.Code;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Runs one transaction until it commits or fails. Medley calls {@link #apply} for each attempt,
 * which hands a fresh {@link Interpreter} to the body.
 */
final class TransactionRunner<R extends @Nullable Object> implements Function<Transaction, R> {
  private static final long PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(8);

  private final Engine engine;
  private final Replica.@Nullable Stamp stamp;
  private final Function<Interpreter, R> body;
  private @Nullable Interpreter latest;
  private boolean wrote;

  /** Prepares a transaction that follows {@code stamp}, or the store's clock and limits if null. */
  TransactionRunner(Engine engine, Replica.@Nullable Stamp stamp, Function<Interpreter, R> body) {
    this.engine = engine;
    this.stamp = stamp;
    this.body = body;
  }

  static TransactionRunner<List<Result>> of(
      Engine engine, Replica.@Nullable Stamp stamp, Batch batch) {
    byte[] key = batch.idempotencyKey();
    Idempotency idempotency = key == null ? null : new Idempotency(key, batch);
    return new TransactionRunner<>(engine, stamp, in -> in.runBatch(batch, idempotency));
  }

  @Override
  public R apply(Transaction tx) {
    Interpreter interpreter = new Interpreter(new Attempt(engine, tx, stamp));
    latest = interpreter;
    R result = body.apply(interpreter);
    interpreter.attempt.finish();
    return result;
  }

  /** Commits, or throws a {@link StoreException} or {@link OutOfSegments}. */
  R commit() {
    try {
      R result = guarded();
      if (latest != null) {
        latest.committed();
        wrote = !latest.attempt.staging.isEmpty();
      }
      return result;
    } catch (StorageException e) {
      throw StoreException.from(e);
    } catch (TransactionAborted e) {
      throw new StoreException(Code.CONFLICT, "the transaction kept losing conflicts", e);
    } catch (StoreException e) {
      // A condition may have failed because a key had expired. Commit that key's removal, so that
      // it cannot come back if the clock is set back.
      if (latest != null && !engine.isReplica && e.code() == Code.CONDITION_FAILED) {
        ExpiredKeyRemover.remove(engine, latest.attempt.expiredFinds(), false);
      }
      throw e;
    }
  }

  /** Commits, and blocks for a bounded time if the cleaner must first make room. */
  R commitPatiently() {
    for (long giveUpNanos = 0; ; ) {
      try {
        return commit();
      } catch (OutOfSegments shortage) {
        giveUpNanos = giveUpNanos != 0 ? giveUpNanos : System.nanoTime() + PATIENCE_NANOS;
        if (System.nanoTime() - giveUpNanos > 0) {
          throw new StoreException(
              Code.STORE_FULL, "other writers kept taking the space that was freed");
        }
        Engine.await(room(shortage));
      }
    }
  }

  /** Commits a batch unless it would have to wait for room or an item, and says how it went. */
  Outcome outcome() {
    try {
      return commitOrWait();
    } catch (StoreException e) {
      return new Outcome.Failed(
          e.code(), e.op(), String.valueOf(e.getMessage()), engine.montage.newestEpoch());
    } catch (OutOfSegments shortage) {
      return new Outcome.NeedsRoom(room(shortage));
    }
  }

  /** Returns whether any write has been committed. */
  boolean wrote() {
    return wrote;
  }

  private Outcome commitOrWait() {
    try {
      commit();
      return Objects.requireNonNull(latest).outcome();
    } catch (QueueOps.Empty empty) {
      Op.DequeueWithDeadLetter op = empty.withDeadLetters;
      if (op != null) {
        // The batch has written nothing, so a replica's stamp is still unused.
        wrote =
            new TransactionRunner<>(engine, stamp, in -> new DeadLetters(in, op).moveOnly())
                .commit();
      }
      return empty.outcome;
    }
  }

  /** Returns the latest deadline that the last attempt found to be past, or 0. */
  long latestPassedMillis() {
    return latest == null ? 0 : latest.attempt.latestPassedMillis;
  }

  /** Returns the earliest deadline that the last attempt found ahead, or the greatest long. */
  long earliestAheadMillis() {
    return latest == null ? Long.MAX_VALUE : latest.attempt.earliestAheadMillis;
  }

  private R guarded() {
    Reclaimer.Guard guard = engine.montage.guard();
    try (guard) {
      return engine.manager.transact(this);
    }
  }

  private CompletableFuture<Void> room(OutOfSegments shortage) {
    return Engine.translated(engine.montage.awaitRoom(shortage));
  }
}
