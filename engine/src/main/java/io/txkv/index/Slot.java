package io.txkv.index;

import io.txkv.medley.Descriptor;
import io.txkv.medley.FlatWord;
import io.txkv.medley.FlatWrite;
import io.txkv.medley.Transaction;
import io.txkv.medley.TransactionAborted;
import org.jspecify.annotations.Nullable;

/**
 * One operation's hold on the word of one key. The operation calls {@link #load}, and then either
 * {@link #read} or {@link #write}, by which this becomes an entry of the read set or the write set.
 *
 * <ol>
 *   <li>A read linearizes at the load of the word, and a write at the CAS that installs its token.
 *   <li>A key that has no slot in the current node counts as unwritten. A slot is claimed outside
 *       the transaction and stays unwritten, so a claim changes nothing.
 *   <li>A read is valid if the key has the same word in the node where it was read and in every
 *       later generation. To find it still absent in the current one would prove nothing: it may
 *       have been inserted and removed, and its tombstone shed.
 *   <li>Two live words are the same if their records have the same version, so that the cleaner's
 *       moves fail no reader.
 * </ol>
 *
 * @param <V> the type of a record
 */
abstract class Slot<V extends Value> extends FlatWrite implements Location {
  /** The index of the word of a key that has no slot. */
  static final int NONE = -1;

  // Neither changes once another thread can see this entry.
  Node node;
  int at;

  /** The version of the record that {@link #seen} leads to. */
  private long version;

  /**
   * For a write, the record to commit, or null to remove the key. Before that it may hold what a
   * search has loaded.
   */
  private @Nullable V value;

  /** The transaction's earlier write to this word, if {@link #load} found one. */
  private @Nullable Slot<V> own;

  Slot(Node node, int at) {
    this.node = node;
    this.at = at;
  }

  abstract Values<V> values();

  /** Returns the node that the index has for this key now. */
  abstract Node currentNode();

  abstract boolean isInRangeOf(Node other);

  /** Returns the index of this key's word in a node, or {@link #NONE}. */
  abstract int indexIn(Node other);

  /** Gives this key a slot in {@link #node}, or returns {@link #NONE} once that is replaced. */
  abstract int claim();

  /** Is told when a word has become occupied. */
  void filled(Node in, int index) {}

  /** Is told when a word has stopped being occupied. */
  void emptied(Node in, int index) {}

  /** Returns the key's record as {@code tx} sees it, or null. */
  final @Nullable V load(Transaction tx) {
    reserve(tx);
    while (true) {
      settle(tx, tx.isTransactional());
      if (own != null) {
        return own.value;
      }
      if (!FlatWord.isLive(seen)) {
        return null;
      }
      V found = values().load(FlatWord.body(seen));
      if (found != null) {
        version = found.version();
        return found;
      }
      if (FlatWord.load(node.words, at) == seen) {
        // The records of a dropped index go while its words stay. The retry will see the drop.
        throw new TransactionAborted(TransactionAborted.Reason.READ_CHANGED);
      }
    }
  }

  /** Loads the record as {@link #load} does, and keeps it for {@link #takeLoaded}. */
  final @Nullable V loadAndKeep(Transaction tx) {
    value = load(tx);
    return value;
  }

  /** Returns the record that was kept, and lets go of it so that a read set holds no values. */
  final @Nullable V takeLoaded() {
    V loaded = value;
    value = null;
    return loaded;
  }

  /** Returns the committed word, without disturbing an attempt that is preparing to change it. */
  final long peek() {
    settle(Transaction.none(), false);
    return seen;
  }

  /** Returns whether the committed word that was loaded last is live. */
  final boolean wasLive() {
    return FlatWord.isLive(seen);
  }

  /**
   * Returns the record whose key this word belongs to, given what {@link #load} found: that, or
   * else the committed one that the transaction has removed, or null.
   */
  final @Nullable V occupant(@Nullable V loaded) {
    if (loaded != null || !wasLive()) {
      return loaded;
    }
    V removed = values().load(FlatWord.body(seen));
    if (removed == null) {
      throw new TransactionAborted(TransactionAborted.Reason.CONFLICT);
    }
    return removed;
  }

  /** Makes the commit depend on what {@link #load} found. */
  final void read(Transaction tx) {
    if (own == null) {
      addToReadSet(tx);
    }
  }

  /**
   * Replaces what {@link #load} found by a record, or by nothing if that is null.
   *
   * @return false if the word has moved on, in which case the operation must start again
   */
  final boolean write(Transaction tx, @Nullable V fresh) {
    if (own != null) {
      own.value = fresh;
      return true;
    }
    if (at == NONE) {
      at = claim();
    }
    value = fresh;
    if (at == NONE || !install(tx, node.words, at)) {
      return false;
    }
    if (!wasLive()) {
      filled(node, at);
    }
    return true;
  }

  /**
   * Finalizes any pending write first. If that were skipped, an abort would put back an address in
   * a segment that has been freed.
   */
  @Override
  public final boolean move(long from, long to) {
    do {
      settle(Transaction.none(), true);
      if (seen != FlatWord.live(from)) {
        return false;
      }
    } while (!FlatWord.cas(node.words, at, seen, FlatWord.live(to)));
    return true;
  }

  /** Sets {@link #seen} to the committed word, in the current node, and {@link #own}. */
  private void settle(Transaction tx, boolean abortsOthers) {
    while (true) {
      long word = at == NONE ? FlatWord.UNWRITTEN : FlatWord.load(node.words, at);
      if ((at == NONE || FlatWord.isFrozen(word)) && !node.isCurrentElseFinish()) {
        node = currentNode();
        at = indexIn(node);
      } else if (!FlatWord.isPending(word)) {
        seen = word;
        return;
      } else if (settlePending(tx, word, abortsOthers)) {
        return;
      }
    }
  }

  private boolean settlePending(Transaction tx, long word, boolean abortsOthers) {
    @SuppressWarnings("unchecked") // Only slots of this index write its words.
    Slot<V> write = (Slot<V>) named(word);
    if (write == null) {
      return false;
    }
    if (write.isOwnedBy(tx)) {
      own = write;
    } else if (abortsOthers || !write.isPreparing()) {
      write.tryFinalize(tx);
      return false;
    }
    seen = write.seen;
    return true;
  }

  @Override
  protected final long newWord(long removed) {
    return value == null ? removed : FlatWord.live(value.address());
  }

  @Override
  protected final void uninstall(long token, long replacement) {
    Node in = node;
    int index = at;
    while (index != NONE && !FlatWord.cas(in.words, index, token, replacement)) {
      if (FlatWord.thawed(FlatWord.load(in.words, index)) != token || in.isCurrentElseFinish()) {
        return;
      }
      in = currentNode();
      index = indexIn(in);
    }
    if (index != NONE && !FlatWord.isLive(replacement)) {
      emptied(in, index);
    }
  }

  /**
   * Moves a read whose node has been replaced to the current one, so that validation has few
   * generations to follow, if any. A key that is absent there too may have a newer tombstone.
   */
  @Override
  protected final void refresh(Descriptor reader) {
    if (node.rebuild() != null) {
      node = currentNode();
      at = indexIn(node);
      long word = wordIn(node, at, reader);
      if (!wasLive() && FlatWord.isRemoved(word)) {
        seen = word;
      }
    }
  }

  @Override
  protected final boolean isValid(Descriptor reader) {
    for (Node in = node; ; ) {
      // Before the word: if there are none now, then all that has committed shows in this node.
      Node[] successors = Rebuild.successors(in);
      // The key may have been given a slot since it was found to have none.
      int index = in == node && at != NONE ? at : indexIn(in);
      if (!holdsIn(in, wordIn(in, index, reader), reader)) {
        return false;
      }
      if (successors == null) {
        return true;
      }
      in = successorAmong(successors);
      if (in == null) {
        return false;
      }
    }
  }

  /** Returns whether the read holds in a node where this key has the committed {@code word}. */
  boolean holdsIn(Node in, long word, Descriptor reader) {
    if (word == seen) {
      return true;
    }
    return wasLive()
        ? FlatWord.isLive(word) && values().versionAt(FlatWord.body(word)) == version
        : word == FlatWord.UNWRITTEN; // The tombstone has been shed.
  }

  private @Nullable Node successorAmong(Node[] successors) {
    for (Node successor : successors) {
      if (isInRangeOf(successor)) {
        return successor;
      }
    }
    return null;
  }

  /** Returns a slot's word as validation must take it. */
  static long wordIn(Node in, int index, Descriptor reader) {
    return index == NONE
        ? FlatWord.UNWRITTEN
        : committedWord(FlatWord.thawed(FlatWord.load(in.words, index)), reader);
  }
}
