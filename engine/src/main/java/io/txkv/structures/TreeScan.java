package io.txkv.structures;

import io.txkv.medley.Transaction;
import io.txkv.medley.TxWord;
import io.txkv.structures.TreeNode.Branch;
import io.txkv.structures.TreeNode.Leaf;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One scan of a {@link NatarajanMittalTree}. It records the edge to every leaf that a key of the
 * visited range leads to. Those edges decide the whole range between them, gaps included.
 */
final class TreeScan<K, V> {
  private final KeyOrder<K> order;
  private final boolean reverse;
  private final Deque<TxWord<TreeNode<K, V>>> pending = new ArrayDeque<>();

  // What is left of the range. A restart from the root goes on from here.
  private @Nullable K low;
  private boolean lowIncluded = true;
  private @Nullable K high;

  TreeScan(KeyOrder<K> order, @Nullable K from, @Nullable K to, boolean reverse) {
    this.order = order;
    this.low = from;
    this.high = to;
    this.reverse = reverse;
  }

  /** Visits the range, and calls {@code help} for each leaf that it finds behind a marked edge. */
  void run(
      Transaction tx,
      TxWord<TreeNode<K, V>> root,
      Consumer<Leaf<K, V>> help,
      BiPredicate<? super K, ? super V> visitor) {
    pending.push(root);
    for (TxWord<TreeNode<K, V>> edge; (edge = pending.poll()) != null; ) {
      TreeNode<K, V> node = edge.nbtcLoad(tx);
      if (node.unmarked() instanceof Branch<K, V> branch) {
        descend(branch);
      } else if (!(node instanceof Leaf<K, V> leaf)) {
        help.accept((Leaf<K, V>) node.unmarked());
        pending.clear();
        pending.push(root);
      } else if (!tx.tryAddToReadSet(edge, leaf)) {
        pending.push(edge);
      } else if (!visit(leaf, visitor)) {
        return;
      }
    }
  }

  private void descend(Branch<K, V> branch) {
    boolean left = low == null || order.compare(low, branch.key) < 0;
    boolean right = high == null || order.compare(branch.key, high) < 0;
    if (left && right) {
      pending.push(reverse ? branch : branch.right);
      pending.push(reverse ? branch.right : branch);
    } else {
      pending.push(left ? branch : branch.right);
    }
  }

  private boolean visit(Leaf<K, V> leaf, BiPredicate<? super K, ? super V> visitor) {
    K key = leaf.key();
    V value = leaf.value();
    if (key == null || value == null || !isAhead(key)) {
      return true;
    }
    if (reverse) {
      high = key;
    } else {
      low = key;
      lowIncluded = false;
    }
    return visitor.test(key, value) && !Keys.isEmptyRange(order, low, high);
  }

  private boolean isAhead(K key) {
    return (low == null || order.compare(key, low) >= (lowIncluded ? 0 : 1))
        && (high == null || order.compare(key, high) < 0);
  }
}
