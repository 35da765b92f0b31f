package io.txkv.medley;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;

/**
 * The part of one attempt that other threads can see: its status and its read set. Each attempt has
 * a fresh one, so a late helper can never touch a later attempt.
 *
 * <pre>
 *   InPrep ---- owner ----&gt; InProg ---- anyone, reads valid ----&gt; Committed
 *      \                       \
 *       `---- anyone ----------- `---- anyone, a read invalid --&gt; Aborted
 * </pre>
 *
 * <ol>
 *   <li>Only the owner adds reads and writes, and only before InProg.
 *   <li>Committed and Aborted are final.
 *   <li>A committed attempt linearizes at the first validating load of the thread that committed
 *       it: all its reads held then, and all its writes were installed.
 * </ol>
 */
public final class Descriptor {
  private static final int IN_PREP = 0;
  private static final int IN_PROG = 1;
  private static final int COMMITTED = 2;
  private static final int ABORTED = 3;
  private static final int FIRST_READ_CAPACITY = 12;
  private static final TxWord<?>[] NO_WORDS = {};
  private static final int[] NO_VERSIONS = {};
  private static final VarHandle STATUS = Handles.find(MethodHandles.lookup(), "status", int.class);

  /** Stands behind each change that is made outside a transaction. */
  static final Descriptor ALREADY_COMMITTED = new Descriptor(0);

  static {
    ALREADY_COMMITTED.status = COMMITTED;
  }

  private final long turnEndNanos;
  private volatile int status;
  private TxWord<?>[] readWords = NO_WORDS;
  private int[] readVersions = NO_VERSIONS;
  private int readCount;

  /** Creates a descriptor whose owner holds the turn until then, or holds none if that is 0. */
  Descriptor(long turnEndNanos) {
    this.turnEndNanos = turnEndNanos;
  }

  /** Returns whether the attempt has committed. */
  public boolean isCommitted() {
    return status == COMMITTED;
  }

  /**
   * Ends the attempt from any thread, and returns whether it committed. The owner first gets a
   * moment to finish, or the rest of its turn if the contention manager gave it one.
   */
  public boolean settle() {
    if (status == IN_PREP) {
      ContentionManager.waitWhile(this::isPreparing, turnEndNanos);
    }
    return decide();
  }

  /** Aborts an attempt that is preparing, helps one that is ready, and returns if it committed. */
  boolean decide() {
    if (status == IN_PREP) {
      STATUS.compareAndSet(this, IN_PREP, ABORTED);
    }
    if (status == IN_PROG) {
      STATUS.compareAndSet(this, IN_PROG, readsAreValid() ? COMMITTED : ABORTED);
    }
    return status == COMMITTED;
  }

  boolean isPreparing() {
    return status == IN_PREP;
  }

  boolean setReady() {
    return STATUS.compareAndSet(this, IN_PREP, IN_PROG);
  }

  /** Adds a read. An earlier read of the word stays, so a later one that differs cannot commit. */
  void addRead(TxWord<?> word, int version) {
    if (readCount == readWords.length) {
      growReadSet();
    }
    readWords[readCount] = word;
    readVersions[readCount++] = version;
  }

  private void growReadSet() {
    if (readCount == 0) {
      readWords = new TxWord<?>[FIRST_READ_CAPACITY];
      readVersions = new int[FIRST_READ_CAPACITY];
    } else {
      readWords = Arrays.copyOf(readWords, 2 * readCount);
      readVersions = Arrays.copyOf(readVersions, 2 * readCount);
    }
  }

  boolean readsAreValid() {
    for (int i = 0; i < readCount; i++) {
      if (!readWords[i].isUnchanged(readVersions[i], this)) {
        return false;
      }
    }
    return true;
  }
}
