package io.txkv.medley;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The part of one attempt that other threads can see: its status, its read set and its flat writes.
 * Each attempt has a fresh one, so a late helper can never touch a later attempt.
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
  private static final int FIRST_READ_CAPACITY = 4;
  private static final int FIRST_WRITE_CAPACITY = 8;
  private static final TxWord<?>[] NO_WORDS = {};
  private static final int[] NO_VERSIONS = {};
  private static final FlatWrite[] NO_WRITES = {};
  private static final VarHandle STATUS = Handles.find(MethodHandles.lookup(), "status", int.class);

  private static final VarHandle FLAT_WRITES =
      Handles.find(MethodHandles.lookup(), "flatWrites", FlatWrite[].class);

  /** Stands behind each change that is made outside a transaction. */
  static final Descriptor ALREADY_COMMITTED = new Descriptor(null);

  static {
    ALREADY_COMMITTED.status = COMMITTED;
  }

  /** The owner's turn, if the contention manager gave it one. */
  final @Nullable Turn turn;

  private volatile int status;
  private TxWord<?>[] readWords = NO_WORDS;
  private int[] readVersions = NO_VERSIONS;
  private int readCount;
  private @Nullable FlatRead lastFlatRead;
  private @Nullable Seat seat;
  private long firstToken;
  private volatile FlatWrite[] flatWrites = NO_WRITES;
  private int flatWriteCount;

  Descriptor(@Nullable Turn turn) {
    this.turn = turn;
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
      ContentionManager.waitWhile(this::isPreparing, () -> turn != null && turn.isRunning());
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
    for (FlatRead read = lastFlatRead; read != null; read = read.earlierRead) {
      if (!read.isValid(this)) {
        return false;
      }
    }
    return true;
  }

  /**
   * Returns whether validation may take a word in which {@code writer} has a write for what that
   * displaced. Another's write fails a read: looking through it would allow write skew, and helping
   * it could recurse. But the holder of a turn aborts a rival that is still preparing.
   */
  boolean mayLookPast(Descriptor writer) {
    if (writer == this) {
      return true;
    }
    if (turn == null || !turn.isSeniorTo(writer.turn)) {
      return false;
    }
    STATUS.compareAndSet(writer, IN_PREP, ABORTED);
    return writer.status == ABORTED;
  }

  void addRead(FlatRead read) {
    read.earlierRead = lastFlatRead;
    lastFlatRead = read;
  }

  void refreshFlatReads() {
    for (FlatRead read = lastFlatRead; read != null; read = read.earlierRead) {
      read.refresh(this);
    }
  }

  /** Adds a flat write that is about to be installed, and returns its token. */
  long addWrite(FlatWrite write) {
    Seat held = seat;
    if (held == null) {
      held = Seat.take(this);
      seat = held;
      firstToken = held.token(0);
    }
    FlatWrite[] writes = flatWrites;
    if (flatWriteCount == writes.length) {
      writes =
          flatWriteCount == 0
              ? new FlatWrite[FIRST_WRITE_CAPACITY]
              : Arrays.copyOf(writes, 2 * flatWriteCount);
      flatWrites = writes;
    }
    writes[flatWriteCount] = write;
    return held.token(flatWriteCount++);
  }

  /** Takes back the last flat write, whose token no word has held. */
  void removeLastWrite() {
    flatWriteCount--;
  }

  boolean hasFlatWrites() {
    return flatWriteCount > 0;
  }

  /** Returns the write with a token that was found in a word, or null if it is another's. */
  @Nullable FlatWrite writeOf(long token) {
    FlatWrite[] writes = flatWrites; // First, as it publishes the first token.
    long place = Seat.distance(firstToken, token);
    return place < writes.length ? writes[(int) place] : null;
  }

  boolean hasFlatWriteReservedBy(Turn other) {
    return Arrays.stream(flatWrites, 0, flatWriteCount).anyMatch(other::hasReserved);
  }

  /**
   * Uninstalls the flat writes of an attempt that has been decided, and leaves its seat. It lets go
   * of its flat entries too, as an idle lane keeps its last descriptor and they hold whole values.
   */
  void uninstallFlatWrites(boolean committed) {
    lastFlatRead = null;
    if (seat != null) {
      FlatWrite[] writes = flatWrites;
      for (int i = 0; i < flatWriteCount; i++) {
        writes[i].finish(committed);
      }
      FLAT_WRITES.setRelease(this, NO_WRITES);
      seat.leave(flatWriteCount);
    }
  }
}
