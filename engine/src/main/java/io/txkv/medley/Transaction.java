package io.txkv.medley;

import io.txkv.medley.CommitHook.Step;
import io.txkv.medley.TransactionAborted.Reason;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One attempt at a transaction, used by one thread. It is passed to every operation, and offers
 * them the services of the paper's {@code Composable}.
 *
 * <p>An attempt that is bound to fail may see states that never were. Operations stay safe, and
 * {@link #validateReads} tells other code whether what it has seen so far is consistent. Closing an
 * attempt that has not ended aborts it.
 */
public final class Transaction implements AutoCloseable {
  private static final Transaction NONE = new Transaction(new Descriptor(null), false, null);

  final Descriptor descriptor;
  private final boolean real;

  /** The manager that retries this attempt, or null if its owner does. */
  private final @Nullable ContentionManager contention;

  /** The turn that this attempt gave way to, which the next must wait out. */
  @Nullable Turn gaveWayTo;

  /** See {@link FlatRead#beforeLongWait}. */
  @Nullable Runnable beforeLongWait;

  private boolean ended;
  private boolean speculating;
  private @Nullable Write lastWrite;
  private @Nullable CommitHook hook;
  private @Nullable List<Runnable> cleanups;
  private @Nullable List<Runnable> undos;
  private @Nullable IdentityHashMap<Object, Object> locals;

  Transaction(Descriptor descriptor, boolean real, @Nullable ContentionManager contention) {
    this.contention = contention;
    this.descriptor = descriptor;
    this.real = real;
  }

  /**
   * Returns the stand-in for no transaction, which all threads may share. An operation that gets it
   * takes effect at once, keeps no read or write set, and is safe beside transactions.
   */
  public static Transaction none() {
    return NONE;
  }

  /** Returns whether this is a real transaction rather than {@link #none}. */
  public boolean isTransactional() {
    return real;
  }

  /**
   * Marks the start of an operation on a structure: the paper's {@code OpStarter}.
   *
   * @throws TransactionAborted if this attempt has lost a conflict
   */
  public void startOperation() {
    if (real) {
      checkAlive();
      speculating = false;
    }
  }

  /**
   * Makes the commit depend on {@code word} staying as it is, if it still holds {@code value}. The
   * reading operation linearizes here.
   *
   * @return false if the word has moved on, in which case the operation should start again
   */
  public <T extends @Nullable Object> boolean tryAddToReadSet(TxWord<T> word, T value) {
    return !real || word.recordIfHolds(this, value);
  }

  /**
   * Like {@link #tryAddToReadSet}, but gives up the whole attempt if the word has moved on.
   *
   * @throws TransactionAborted if the word no longer holds {@code value}
   */
  public <T extends @Nullable Object> void addToReadSet(TxWord<T> word, T value) {
    if (!tryAddToReadSet(word, value)) {
      throw aborted(Reason.READ_CHANGED);
    }
  }

  /** Runs {@code cleanup} after the commit, in the order added; outside a transaction, at once. */
  public void addToCleanups(Runnable cleanup) {
    if (!real) {
      cleanup.run();
      return;
    }
    if (cleanups == null) {
      cleanups = new ArrayList<>();
    }
    cleanups.add(cleanup);
  }

  /** Runs {@code undo} if this attempt aborts, the last one added first. */
  public void addToUndos(Runnable undo) {
    if (real) {
      if (undos == null) {
        undos = new ArrayList<>();
      }
      undos.add(undo);
    }
  }

  /**
   * Returns {@code resource}, and releases it if this attempt aborts. Plain objects need neither
   * this nor {@link #tRetire}, because the collector frees them.
   */
  public <R> R tNew(R resource, Consumer<? super R> release) {
    addToUndos(() -> release.accept(resource));
    return resource;
  }

  /**
   * Runs {@code release} once this attempt has committed and all guards of that time are closed.
   */
  public void tRetire(Reclaimer reclaimer, Runnable release) {
    addToCleanups(() -> reclaimer.retire(release));
  }

  /**
   * Returns what {@code owner} keeps for the length of this attempt, making it at first use.
   * Outside a transaction every call makes a new one.
   */
  public <L> L local(Object owner, Class<L> type, Supplier<L> first) {
    if (!real) {
      return first.get();
    }
    if (locals == null) {
      locals = new IdentityHashMap<>();
    }
    return type.cast(locals.computeIfAbsent(owner, unused -> first.get()));
  }

  /** Sets the one hook that takes part in this attempt's commit. */
  public void setCommitHook(CommitHook hook) {
    checkOpen();
    this.hook = hook;
  }

  /**
   * Checks that all this attempt has seen so far is one state that really was.
   *
   * @throws TransactionAborted if it is not, which ends the attempt
   */
  public void validateReads() {
    if (real && !ended) {
      descriptor.refreshFlatReads();
    }
    if (real && !descriptor.readsAreValid()) {
      throw aborted(Reason.READ_CHANGED);
    }
    checkAlive(); // What its writes displaced holds only while nobody has removed them.
  }

  /**
   * Commits, then runs the cleanups.
   *
   * @throws TransactionAborted if the attempt lost a conflict and changed nothing
   */
  public void txEnd() {
    checkOpen();
    if (!hasWrites()) {
      validateReads();
      end(true);
      return;
    }
    respectReservations();
    descriptor.refreshFlatReads();
    if (hook != null) {
      try {
        hook.prepare(descriptor);
      } catch (RuntimeException refusal) {
        validateReads();
        throw refusal;
      }
    }
    reached(Step.PREPARED);
    if (!descriptor.setReady()) {
      throw aborted(Reason.CONFLICT);
    }
    reached(Step.READY);
    boolean committed = descriptor.decide();
    reached(Step.DECIDED);
    end(committed);
    if (!committed) {
      throw new TransactionAborted(Reason.READ_CHANGED);
    }
  }

  /**
   * Gives up the transaction for good.
   *
   * @throws TransactionAborted always: EXPLICIT if the reads that led here are valid, and otherwise
   *     with the reason why they are not
   */
  public void txAbort() {
    checkOpen();
    validateReads();
    throw aborted(Reason.EXPLICIT);
  }

  /** Aborts the attempt, unless it has ended. */
  @Override
  public void close() {
    if (real && !ended) {
      end(descriptor.decide());
    }
  }

  private boolean hasWrites() {
    return lastWrite != null || descriptor.hasFlatWrites();
  }

  /** Gives way to the holder of a turn that has read a word which this attempt has written. */
  private void respectReservations() {
    if (contention == null) {
      return;
    }
    for (Turn turn : contention.turns()) {
      if (turn.outranks(descriptor.turn) && hasWriteReservedBy(turn)) {
        throw giveWayTo(turn);
      }
    }
  }

  private boolean hasWriteReservedBy(Turn turn) {
    for (Write write = lastWrite; write != null; write = write.previous) {
      if (turn.hasReserved(write.word)) {
        return true;
      }
    }
    return descriptor.hasFlatWriteReservedBy(turn);
  }

  /**
   * Is called before another attempt's write is finalized. If that attempt has a turn, this one
   * gives way; an operation outside any transaction waits where it is.
   */
  void contendWith(Descriptor other) {
    checkAlive();
    Turn turn = other.turn;
    if (turn != null && other.isPreparing() && turn.outranks(descriptor.turn)) {
      if (contention != null) {
        throw giveWayTo(turn);
      } else if (!real) {
        ContentionManager.waitWhile(other::isPreparing, turn::isRunning);
      }
    }
  }

  private TransactionAborted giveWayTo(Turn turn) {
    gaveWayTo = turn;
    return aborted(Reason.CONFLICT);
  }

  private TransactionAborted aborted(Reason reason) {
    close();
    return new TransactionAborted(reason);
  }

  private void end(boolean committed) {
    ended = true;
    descriptor.uninstallFlatWrites(committed);
    if (hasWrites()) {
      for (Write write = lastWrite; write != null; write = write.previous) {
        write.word.uninstall(write, committed);
      }
      reached(Step.UNINSTALLED);
    }
    if (committed && cleanups != null) {
      runAll(cleanups);
    } else if (!committed && undos != null) {
      Collections.reverse(undos);
      runAll(undos);
    }
  }

  /** Runs every action, since a later one may free a lock, and then throws the first failure. */
  private static void runAll(List<Runnable> actions) {
    RuntimeException failure = null;
    for (int i = 0; i < actions.size(); i++) {
      try {
        actions.get(i).run();
      } catch (RuntimeException thrown) {
        failure = failure == null ? thrown : failure;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  private void reached(Step step) {
    if (hook != null) {
      hook.reached(step);
    }
  }

  private void checkOpen() {
    if (!real) {
      throw new IllegalStateException("there is no transaction");
    }
    checkAlive();
  }

  /** Stops an attempt that has lost, before it can get in anyone's way. */
  void checkAlive() {
    if (ended || !descriptor.isPreparing()) {
      if (hasSucceeded()) {
        throw new IllegalStateException("the transaction has committed");
      }
      throw aborted(Reason.CONFLICT);
    }
  }

  /** Returns whether the attempt committed. One that only read ends with its status unchanged. */
  boolean hasSucceeded() {
    return ended && (descriptor.isCommitted() || descriptor.isPreparing());
  }

  boolean owns(Write write) {
    return write.descriptor == descriptor;
  }

  void startSpeculating() {
    speculating = true;
  }

  boolean isCritical(boolean pubPt) {
    return real && (pubPt || speculating);
  }

  void record(TxWord<?> word, int version) {
    descriptor.addRead(word, version);
  }

  Write newWrite(TxWord<?> word, @Nullable Object oldValue, @Nullable Object newValue) {
    checkAlive();
    return new Write(descriptor, word, oldValue, newValue, lastWrite);
  }

  void installed(Write write, boolean linPt) {
    lastWrite = write;
    speculating = !linPt;
  }

  /** A second CAS on a word compares with the speculative value and keeps the original old one. */
  boolean rewrite(Write write, @Nullable Object expected, @Nullable Object desired, boolean linPt) {
    boolean matches = Write.same(write.newValue, expected);
    if (matches) {
      write.newValue = desired;
    }
    speculating = !(matches && linPt);
    return matches;
  }
}
