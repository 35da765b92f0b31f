package io.txkv.structures;

import io.txkv.medley.TxWord;
import io.txkv.structures.TreeNode.Branch;
import io.txkv.structures.TreeNode.Leaf;
import org.jspecify.annotations.Nullable;

/** Goes down a {@link NatarajanMittalTree}, an edge at a time. */
final class TreeProbe<K, V> extends Probe<V> {
  private final NatarajanMittalTree<K, V> tree;
  private final K key;
  private final long prefix;
  private TxWord<TreeNode<K, V>> edge;
  private @Nullable Leaf<K, V> leaf;

  TreeProbe(NatarajanMittalTree<K, V> tree, K key) {
    this.tree = tree;
    this.key = key;
    this.prefix = tree.order.prefix(key);
    this.edge = tree.root;
  }

  @Override
  boolean step() {
    if (leaf != null) {
      found = tree.compare(leaf, key) == 0 ? leaf.value() : null;
      return false;
    }
    TreeNode<K, V> node = edge.load().unmarked();
    if (node instanceof Branch<K, V> branch) {
      edge = branch.edgeToward(tree.order, key, prefix);
    } else {
      leaf = (Leaf<K, V>) node;
    }
    return true;
  }
}
