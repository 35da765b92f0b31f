package io.txkv.medley;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * One {@linkplain FlatWord flat word}, as an entry of a write set or else of a read set. While it
 * is a write, its word holds a token that leads here. One status CAS of the {@link Descriptor}
 * decides these and the writes to {@link TxWord}s alike. It is public only for the store's indexes,
 * and may change in any release.
 */
public abstract class FlatWrite extends FlatRead {
  /** The committed word that was read, or that the write displaced. */
  protected long seen;

  private @Nullable Descriptor owner;
  private long token;

  protected FlatWrite() {}

  /** Returns the write that a pending word names, or null if the word has changed since. */
  protected static @Nullable FlatWrite named(long pendingWord) {
    return Seat.writeOf(pendingWord);
  }

  /** Returns the index that the word belongs to. */
  protected abstract Object index();

  /** Returns a hash of the index and the key, by which a turn reserves the word. */
  protected abstract long identity();

  /** Returns the word to commit, which is {@code removed} if the write removes its key. */
  protected abstract long newWord(long removed);

  /** Replaces the token, wherever the word is by now, unless that has been done. */
  protected abstract void uninstall(long token, long replacement);

  /** Asks others not to commit a write to this word, if {@code tx} holds a turn. */
  protected final void reserve(Transaction tx) {
    if (tx.descriptor.turn != null) {
      tx.descriptor.turn.reserve(identity());
    }
  }

  /** Installs this write in a word, if that still holds {@link #seen}. */
  protected final boolean install(Transaction tx, long[] words, int index) {
    if (!tx.isTransactional()) {
      throw new IllegalStateException("a flat word is written only in a transaction");
    }
    tx.checkAlive();
    owner = tx.descriptor;
    token = tx.descriptor.addWrite(this);
    if (FlatWord.cas(words, index, seen, token)) {
      return true;
    }
    tx.descriptor.removeLastWrite();
    return false;
  }

  protected final boolean isOwnedBy(Transaction tx) {
    return owner == tx.descriptor;
  }

  /** Returns whether the write's attempt is still preparing, and so cannot have linearized. */
  protected final boolean isPreparing() {
    return owner().isPreparing();
  }

  /**
   * Gets this write out of the way of {@code tx}, by aborting or by helping its attempt.
   *
   * @throws TransactionAborted if it is {@code tx} that must give way
   */
  protected final void tryFinalize(Transaction tx) {
    tx.contendWith(owner());
    finish(owner().decide());
  }

  final void finish(boolean committed) {
    uninstall(token, committed ? newWord(FlatWord.removed(token)) : seen);
  }

  final Descriptor owner() {
    return requireNonNull(owner);
  }
}
