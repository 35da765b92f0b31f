package io.txkv.structures;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * One level of a tower in a {@link FraserSkipList}. An entry is marked by linking a copy of it
 * behind it, so a search that only reads can pass a mark without testing for one.
 */
final class TowerEntry<K, V> {
  private static final VarHandle RIGHT;
  private static final VarHandle RIGHT_PREFIX;
  private static final VarHandle RUN;

  static {
    try {
      MethodHandles.Lookup lookup = MethodHandles.lookup();
      RIGHT = lookup.findVarHandle(TowerEntry.class, "right", TowerEntry.class);
      RIGHT_PREFIX = lookup.findVarHandle(TowerEntry.class, "rightPrefix", long.class);
      RUN = lookup.findVarHandle(TowerEntry.class, "run", Run.class);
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
  private volatile Run<K, V> run = Run.empty();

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

  /** Returns, at the lowest level, the nodes above this entry's key and up to the next entry's. */
  Run<K, V> run() {
    return run;
  }

  void updateRun(UnaryOperator<Run<K, V>> change) {
    Run<K, V> seen;
    do {
      seen = run;
    } while (!RUN.compareAndSet(this, seen, change.apply(seen)));
  }

  /** Removes from the run, and returns, the nodes that no search looks for here any more. */
  Run<K, V> takeStrays(KeyOrder<K> order) {
    while (true) {
      Run<K, V> seen = run;
      TowerEntry<K, V> end = right;
      int kept =
          end == null ? seen.size() : end.isMark ? 0 : seen.rank(order, end.key, end.prefix, true);
      if (kept == seen.size()) {
        return Run.empty();
      }
      if (RUN.compareAndSet(this, seen, seen.slice(0, kept))) {
        return seen.slice(kept, seen.size());
      }
    }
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
