package io.txkv.structures;

import io.txkv.medley.Transaction;
import io.txkv.medley.TxWord;
import org.jspecify.annotations.Nullable;

/** A node of an {@link IndexedList}. The word that it extends is its link to the next node. */
final class ListNode<K, V> extends TxWord<@Nullable Link<K, V>> implements Link<K, V> {
  final K key;
  final long prefix;
  private final TxWord<@Nullable V> value;

  /** Whether the index may refer to this node. */
  volatile boolean indexed;

  /** Whether a {@link FraserSkipList} has ever begun a tower for this node. */
  volatile boolean hasTower;

  ListNode(K key, long prefix, @Nullable V value, @Nullable ListNode<K, V> next) {
    super(next);
    this.key = key;
    this.prefix = prefix;
    this.value = new TxWord<@Nullable V>(value);
  }

  @SuppressWarnings("NullAway") // Searches start at the head, and never look at its key.
  static <K, V> ListNode<K, V> newHead() {
    return new ListNode<>(null, Long.MIN_VALUE, null, null);
  }

  /** Returns null once the key has been removed, and from then on for ever. */
  @Nullable V value(Transaction tx) {
    return value.nbtcLoad(tx);
  }

  boolean recordValue(Transaction tx, @Nullable V seen) {
    return tx.<@Nullable V>tryAddToReadSet(value, seen);
  }

  boolean changeValue(Transaction tx, @Nullable V expected, @Nullable V desired) {
    return value.nbtcCas(tx, expected, desired, true, true);
  }

  boolean isMarked(Transaction tx) {
    return nbtcLoad(tx) instanceof Mark;
  }

  /** Returns the committed successor, whether or not the link is marked. */
  @Nullable ListNode<K, V> next() {
    Link<K, V> link = load();
    return link instanceof Mark<K, V> mark ? mark.next() : (ListNode<K, V>) link;
  }

  /**
   * Freezes the link of a node whose value is gone, and returns the successor. If {@code tx} itself
   * removed the value, it is speculating, and the mark waits for its commit.
   */
  @Nullable ListNode<K, V> mark(Transaction tx) {
    while (true) {
      Link<K, V> link = nbtcLoad(tx);
      if (link instanceof Mark<K, V> mark) {
        return mark.next();
      }
      ListNode<K, V> next = (ListNode<K, V>) link;
      if (nbtcCas(tx, next, new Mark<>(next), false, false)) {
        return next;
      }
    }
  }
}
