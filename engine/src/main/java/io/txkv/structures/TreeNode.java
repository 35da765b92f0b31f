package io.txkv.structures;

import io.txkv.medley.TxWord;
import org.jspecify.annotations.Nullable;

/** What an edge of a {@link NatarajanMittalTree} holds: a leaf, a branch, or either with marks. */
sealed interface TreeNode<K, V> {
  /** Returns the leaf or branch itself, without any marks. */
  default TreeNode<K, V> unmarked() {
    return this instanceof Marked<K, V> marked ? marked.node : this;
  }

  /** An entry. The lowest leaf is a sentinel with neither key nor value, and is never removed. */
  record Leaf<K, V>(@Nullable K key, @Nullable V value) implements TreeNode<K, V> {}

  /** Routes keys below its own to the left. The word that it extends is its left edge. */
  final class Branch<K, V> extends TxWord<TreeNode<K, V>> implements TreeNode<K, V> {
    final K key;
    final long prefix;
    final TxWord<TreeNode<K, V>> right;

    Branch(K key, long prefix, TreeNode<K, V> left, TreeNode<K, V> right) {
      super(left);
      this.key = key;
      this.prefix = prefix;
      this.right = new TxWord<>(right);
    }

    /** Returns the edge that leads to a key, or to the sentinel if that is null. */
    TxWord<TreeNode<K, V>> edgeToward(KeyOrder<K> order, @Nullable K sought, long soughtPrefix) {
      return sought == null || Keys.compare(order, key, prefix, sought, soughtPrefix) > 0
          ? this
          : right;
    }

    TxWord<TreeNode<K, V>> otherEdge(TxWord<TreeNode<K, V>> edge) {
      return edge == right ? this : right;
    }
  }

  /**
   * Stands for the two mark bits of a pointer. A marked edge never leads anywhere else.
   *
   * @param flagged whether the leaf below and the branch above are both to be removed
   * @param tagged whether the branch above is to be removed, and the node below is to move up
   */
  record Marked<K, V>(TreeNode<K, V> node, boolean flagged, boolean tagged)
      implements TreeNode<K, V> {}
}
