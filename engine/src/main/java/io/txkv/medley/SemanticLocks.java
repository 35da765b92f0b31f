package io.txkv.medley;

import io.txkv.medley.TransactionAborted.Reason;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Transactional boosting: lets a thread-safe object that knows nothing of Medley take part in
 * transactions. Each operation runs at once, under an exclusive lock on a key, and is undone by its
 * inverse if the transaction aborts. Choose keys so that operations on different keys commute.
 *
 * <ol>
 *   <li>A transaction holds its locks until it has committed or run its inverses, so nobody who
 *       goes through these locks sees an effect that may yet be undone.
 *   <li>A transaction waits for a lock for a millisecond or two and then aborts, which frees the
 *       locks that it holds. So there is no deadlock, in whatever order locks are taken.
 * </ol>
 *
 * <p>Boosting gives up nonblocking progress: a holder that stops keeps its keys from everyone. It
 * is also transient: no store records a boosted operation.
 *
 * @param <K> the type of keys, which are compared with {@code equals}
 */
public final class SemanticLocks<K> {
  private static final long WAIT_NANOS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final long WAIT_ALONE_NANOS = TimeUnit.SECONDS.toNanos(30);

  private record Holder(Transaction tx, Thread thread) {}

  private final ConcurrentMap<K, Holder> holders = new ConcurrentHashMap<>();

  /** Creates the locks of one object. A key takes up memory only while it is locked. */
  public SemanticLocks() {}

  /** Runs an operation that changes nothing, and so needs no inverse. See {@link #update}. */
  public <R extends @Nullable Object> R read(Transaction tx, K key, Supplier<R> operation) {
    return update(tx, key, operation, result -> {});
  }

  /**
   * Locks the key, runs the operation and returns its result. Outside a transaction the lock is
   * held only for the operation.
   *
   * @param operation must change nothing if it throws
   * @param inverse gets the operation's result if the transaction aborts, and restores the object
   * @throws TransactionAborted if the lock stays taken; outside a transaction, for 30 seconds
   */
  public <R extends @Nullable Object> R update(
      Transaction tx, K key, Supplier<R> operation, Consumer<R> inverse) {
    tx.startOperation();
    Holder holder = new Holder(tx, Thread.currentThread());
    boolean acquired = acquire(key, holder);
    if (!tx.isTransactional()) {
      try {
        return operation.get();
      } finally {
        if (acquired) {
          holders.remove(key);
        }
      }
    }
    if (acquired) {
      Runnable release = () -> holders.remove(key);
      tx.addToCleanups(release);
      tx.addToUndos(release); // Undos run last first, so this follows every inverse on the key.
    }
    R result = operation.get();
    tx.addToUndos(() -> inverse.accept(result));
    return result;
  }

  /** Takes the lock and returns true, or returns false if the caller has it already. */
  private boolean acquire(K key, Holder caller) {
    Holder other = holders.putIfAbsent(key, caller);
    if (other == null || other.equals(caller)) {
      return other == null;
    }
    // The wait varies so that of two transactions that wait for each other, only one gives up.
    long waitNanos = WAIT_NANOS + ThreadLocalRandom.current().nextLong(WAIT_NANOS);
    long endNanos =
        System.nanoTime() + (caller.tx.isTransactional() ? waitNanos : WAIT_ALONE_NANOS);
    while (other != null) {
      if (other.thread.equals(caller.thread) || endNanos - System.nanoTime() <= 0) {
        caller.tx.close();
        throw new TransactionAborted(Reason.CONFLICT);
      }
      ContentionManager.waitWhile(
          () -> holders.containsKey(key), () -> endNanos - System.nanoTime() > 0);
      other = holders.putIfAbsent(key, caller);
    }
    return true;
  }
}
