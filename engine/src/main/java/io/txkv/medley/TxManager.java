package io.txkv.medley;

import io.txkv.medley.TransactionAborted.Reason;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Starts and retries transactions. Threads that work on the same structures should share one
 * manager, so that it can keep them from aborting each other for ever. It is thread-safe.
 */
public final class TxManager {
  private final ContentionManager contention = new ContentionManager();
  private final LongAdder staleReads = new LongAdder();
  private final LongAdder conflicts = new LongAdder();

  /** Creates a manager. */
  public TxManager() {}

  /** Starts one attempt, which the caller must end or close, and may retry as it sees fit. */
  public Transaction txBegin() {
    return new Transaction(new Descriptor(null), true, null);
  }

  /**
   * Runs {@code body} as a transaction, again after each conflict, and returns its result once it
   * has committed. An exception from the body aborts the transaction. It is rethrown if the reads
   * behind it are valid, and otherwise counts as a conflict.
   *
   * @throws TransactionAborted if the body called {@link Transaction#txAbort}, or if it has kept
   *     losing for 30 seconds
   */
  public <R extends @Nullable Object> R transact(Function<Transaction, R> body) {
    ContentionManager.Loser loser = null;
    try {
      while (true) {
        Descriptor descriptor = new Descriptor(loser == null ? null : loser.start());
        Transaction tx = new Transaction(descriptor, true, contention);
        try (tx) {
          return attempt(tx, body);
        } catch (TransactionAborted aborted) {
          if (aborted.reason() == Reason.EXPLICIT || tx.hasSucceeded()) {
            throw aborted;
          }
          (aborted.reason() == Reason.READ_CHANGED ? staleReads : conflicts).increment();
          if (loser == null) {
            loser = contention.newLoser();
          }
          if (tx.beforeLongWait != null && tx.gaveWayTo != null && tx.gaveWayTo.mayLastLong()) {
            tx.beforeLongWait.run();
          }
          if (!loser.backOff(tx.gaveWayTo)) {
            throw aborted;
          }
        }
      }
    } finally {
      if (loser != null) {
        loser.leave();
      }
    }
  }

  /** Returns how many attempts of {@link #transact} have been lost for {@code reason}. */
  public long lostAttempts(Reason reason) {
    return switch (reason) {
      case READ_CHANGED -> staleReads.sum();
      case CONFLICT -> conflicts.sum();
      case EXPLICIT -> 0;
    };
  }

  private static <R extends @Nullable Object> R attempt(
      Transaction tx, Function<Transaction, R> body) {
    R result;
    try {
      result = body.apply(tx);
    } catch (TransactionAborted aborted) {
      throw aborted;
    } catch (Throwable thrown) {
      tx.validateReads();
      throw thrown;
    }
    tx.txEnd();
    return result;
  }
}
