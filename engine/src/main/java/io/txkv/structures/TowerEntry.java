package io.txkv.structures;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * One level of a tower in a {@link FraserSkipList}. An entry is marked by linking a copy of it
 * behind it, so a search that only reads can pass a mark without testing for one.
 */
final class TowerEntry<K, V> {
  private static final VarHandle RIGHT;
  private static final VarHandle RIGHT_PREFIX;

  static {
    try {
      MethodHandles.Lookup lookup = MethodHandles.lookup();
      RIGHT = lookup.findVarHandle(TowerEntry.class, "right", TowerEntry.class);
      RIGHT_PREFIX = lookup.findVarHandle(TowerEntry.class, "rightPrefix", long.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("no such field", e);
    }
  }

  final ListNode<K, V> node;
  final K key;
  final long prefix;
  final @Nullable TowerEntry<K, V> down;
  final boolean isMark;
  private volatile @Nullable TowerEntry<K, V> right;
  private volatile long rightPrefix;

  TowerEntry(
      ListNode<K, V> node, @Nullable TowerEntry<K, V> down, @Nullable TowerEntry<K, V> right) {
    this(node, down, right, false);
  }

  private TowerEntry(
      ListNode<K, V> node,
      @Nullable TowerEntry<K, V> down,
      @Nullable TowerEntry<K, V> right,
      boolean isMark) {
    this.node = node;
    this.key = node.key;
    this.prefix = node.prefix;
    this.down = down;
    this.isMark = isMark;
    RIGHT.set(this, right);
    RIGHT_PREFIX.set(this, prefixOf(right));
  }

  @Nullable TowerEntry<K, V> right() {
    return right;
  }

  /**
   * Returns the prefix of {@link #right}, so that a search can turn down without loading that
   * entry. It lags for a moment after each change.
   */
  long rightPrefix() {
    return rightPrefix;
  }

  boolean casRight(@Nullable TowerEntry<K, V> expected, @Nullable TowerEntry<K, V> desired) {
    if (!RIGHT.compareAndSet(this, expected, desired)) {
      return false;
    }
    TowerEntry<K, V> seen;
    do {
      seen = right;
      rightPrefix = prefixOf(seen);
    } while (seen != right);
    return true;
  }

  boolean isMarked() {
    TowerEntry<K, V> seen = right;
    return seen != null && seen.isMark;
  }

  /** Freezes the link to the right, and returns the entry that it leads to. */
  @Nullable TowerEntry<K, V> mark() {
    while (true) {
      TowerEntry<K, V> seen = right;
      if (seen != null && seen.isMark) {
        return seen.right;
      }
      if (RIGHT.compareAndSet(this, seen, new TowerEntry<>(node, down, seen, true))) {
        return seen;
      }
    }
  }

  private static long prefixOf(@Nullable TowerEntry<?, ?> entry) {
    return entry == null ? Long.MAX_VALUE : entry.prefix;
  }
}
