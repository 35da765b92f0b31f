package io.txkv.medley;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A reference that can take part in transactions: the paper's {@code CASObj}. Values are compared
 * by identity. A node may extend this class to keep its link in the same object.
 *
 * <p>The word holds either a value or a {@link Write}, which stands for its old value until its
 * descriptor commits and for its new value from then on. A version beside it replaces the counter
 * half of the paper's 128-bit word.
 *
 * <ol>
 *   <li>A committed write leaves the word only after the version has moved. So a reader that finds
 *       no foreign write and then its old version knows that nothing committed here in between,
 *       even if the same value is back.
 *   <li>An aborted write restores the old value and leaves the version, so it fails no reader.
 *   <li>A helper that comes late may move the version once more. That can only cause a retry.
 * </ol>
 *
 * <p>The version has 32 bits. A read is validated wrongly only if an exact multiple of
 * 2<sup>32</sup> changes commit to that one word during the attempt.
 *
 * <p>Every method is lock-free.
 *
 * @param <T> the type of the value
 */
public class TxWord<T extends @Nullable Object> {
  private static final VarHandle CONTENT =
      Handles.find(MethodHandles.lookup(), "content", Object.class);
  private static final VarHandle VERSION =
      Handles.find(MethodHandles.lookup(), "version", int.class);

  private volatile @Nullable Object content;
  private volatile int version;

  /** Creates a word that holds {@code value}. */
  public TxWord(T value) {
    CONTENT.set(this, value);
  }

  /** Sets the value of a word that no other thread or operation can reach yet. */
  public final void init(T value) {
    CONTENT.set(this, value);
  }

  /** Returns the committed value. */
  public final T load() {
    return nbtcLoad(Transaction.none());
  }

  /** Changes the value at once, as an operation outside any transaction. */
  public final boolean cas(T expected, T desired) {
    return nbtcCas(Transaction.none(), expected, desired, true, true);
  }

  /**
   * Returns the value as {@code tx} sees it: its own write if it made one, or else the committed
   * value. A load that an operation linearizes on must go to {@link Transaction#addToReadSet}.
   */
  public final T nbtcLoad(Transaction tx) {
    Object seen = content;
    return cast(seen instanceof Write write ? loadPast(tx, write) : seen);
  }

  /**
   * Changes the value if it is {@code expected}. Within the operation's speculation interval the
   * change takes effect when {@code tx} commits; otherwise it takes effect at once.
   *
   * @param linPt whether success linearizes the operation, which ends the speculation interval
   * @param pubPt whether success reveals the operation to others, which starts the interval
   * @throws TransactionAborted if {@code tx} has lost a conflict
   */
  public final boolean nbtcCas(
      Transaction tx, T expected, T desired, boolean linPt, boolean pubPt) {
    return change(tx, expected, desired, linPt, pubPt, true);
  }

  /**
   * Like an {@link #nbtcCas} that only helps, but fails no transaction that has read this word. Use
   * it only where all that a reader concluded from the old value still holds, and would still have
   * to change this word to stop holding. Unlinking a removed node from a list is such a change.
   */
  public final boolean relink(Transaction tx, T expected, T desired) {
    return change(tx, expected, desired, false, false, false);
  }

  private @Nullable Object loadPast(Transaction tx, Write first) {
    Object seen = first;
    while (seen instanceof Write write) {
      if (tx.owns(write)) {
        tx.startSpeculating();
        return write.newValue;
      }
      // Passing by is no conflict. An attempt that is still preparing cannot have linearized.
      if (write.descriptor.isPreparing()) {
        return write.oldValue;
      }
      write.tryFinalize();
      seen = content;
    }
    return seen;
  }

  private boolean change(
      Transaction tx, T expected, T desired, boolean linPt, boolean pubPt, boolean versioned) {
    while (true) {
      Object seen = content;
      if (seen instanceof Write write) {
        if (tx.owns(write)) {
          return tx.rewrite(write, expected, desired, linPt);
        }
        tx.contendWith(write.descriptor);
        write.tryFinalize();
      } else if (!Write.same(seen, expected)) {
        return false;
      } else if (tx.isCritical(pubPt)) {
        Write write = tx.newWrite(this, seen, desired);
        if (CONTENT.compareAndSet(this, seen, write)) {
          tx.installed(write, linPt);
          return true;
        }
      } else if (versioned ? changeAlone(seen, desired) : swap(seen, desired)) {
        return true;
      }
    }
  }

  private boolean changeAlone(@Nullable Object seen, @Nullable Object desired) {
    Write write = new Write(Descriptor.ALREADY_COMMITTED, this, seen, desired, null);
    if (!swap(seen, write)) {
      return false;
    }
    uninstall(write, true);
    return true;
  }

  private boolean swap(@Nullable Object expected, @Nullable Object desired) {
    return CONTENT.compareAndSet(this, expected, desired);
  }

  /** Replaces a decided write by the value that it now stands for, unless that has been done. */
  final void uninstall(Write write, boolean committed) {
    if (Write.same(content, write)) {
      if (committed) {
        VERSION.getAndAdd(this, 1);
      }
      swap(write, committed ? write.newValue : write.oldValue);
    }
  }

  /** Records this word in the read set of {@code tx} if it holds {@code value} now. */
  final boolean recordIfHolds(Transaction tx, @Nullable Object value) {
    if (tx.descriptor.turn != null) {
      tx.descriptor.turn.reserve(this);
    }
    while (true) {
      int seenVersion = version; // Before the content, so that it is never the newer of the two.
      Object seen = content;
      if (!(seen instanceof Write write)) {
        boolean holds = Write.same(seen, value);
        if (holds) {
          tx.record(this, seenVersion);
        }
        return holds;
      }
      if (tx.owns(write)) {
        // Nobody can change the word now without aborting tx.
        return Write.same(write.newValue, value);
      }
      tx.contendWith(write.descriptor);
      write.tryFinalize();
    }
  }

  /** Returns whether a read still holds. */
  final boolean isUnchanged(int readVersion, Descriptor reader) {
    if (content instanceof Write write && !reader.mayLookPast(write.descriptor)) {
      return false;
    }
    return version == readVersion;
  }

  @SuppressWarnings({"unchecked", "NullAway"}) // Only values of type T are ever stored.
  private T cast(@Nullable Object value) {
    return (T) value;
  }
}
