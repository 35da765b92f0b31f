package io.txkv.medley;

import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * An entry of a read set that rests on {@linkplain FlatWord flat words}. Its index knows how to
 * validate it. It is public only for the store's indexes, and may change in any release.
 */
public abstract class FlatRead {
  @Nullable FlatRead earlierRead;

  protected FlatRead() {}

  /**
   * Lets the read move to where its words are now, if it would find the same there. The owner calls
   * this before it draws a version, and so before the moment at which the attempt linearizes.
   */
  protected abstract void refresh(Descriptor reader);

  /** Returns whether the read has held ever since {@link #refresh}. Any thread may call this. */
  protected abstract boolean isValid(Descriptor reader);

  /** Makes the commit of {@code tx} depend on this read. */
  protected final void addToReadSet(Transaction tx) {
    if (tx.isTransactional()) {
      tx.descriptor.addRead(this);
    }
  }

  /** Returns whether {@code tx} holds a turn, and so must reserve what it is about to read. */
  public static boolean mustReserve(Transaction tx) {
    return tx.descriptor.turn != null;
  }

  /**
   * Sets what runs if the attempt {@code tx} has given way to a long turn, before its thread waits
   * for that. The attempt has aborted by then. An exception from the action ends the transaction.
   */
  public static void beforeLongWait(Transaction tx, Runnable action) {
    if (tx.isTransactional()) {
      tx.beforeLongWait = action;
    }
  }

  /** Asks others not to commit the writes to an index for which {@code covers} is true. */
  public static void reserveRange(Transaction tx, Object index, Predicate<FlatWrite> covers) {
    if (tx.descriptor.turn != null) {
      tx.descriptor.turn.reserveRange(index, covers);
    }
  }

  /**
   * Returns the committed word that validation may take {@code word} for: the word itself, or what
   * the reader's own write displaced. Another's write is returned as it is, and fails the read.
   */
  protected static long committedWord(long word, Descriptor reader) {
    if (!FlatWord.isPending(word)) {
      return word;
    }
    FlatWrite write = Seat.writeOf(word);
    return write != null && reader.mayLookPast(write.owner()) ? write.seen : word;
  }
}
