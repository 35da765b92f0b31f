package io.txkv.structures;

import io.txkv.medley.Transaction;
import io.txkv.medley.TxWord;
import io.txkv.structures.TreeNode.Branch;
import io.txkv.structures.TreeNode.Leaf;
import io.txkv.structures.TreeNode.Marked;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The external search tree of Natarajan and Mittal (<i>Fast Concurrent Lock-Free Binary Search
 * Trees</i>, 2014), made transactional. It never rebalances: keys that arrive in random order give
 * logarithmic operations, and keys that arrive sorted give linear ones.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public final class NatarajanMittalTree<K, V> implements TxOrderedMap<K, V> {
  /*
   * An insert or a replacement is one CAS on the edge to a leaf. A removal takes three:
   *
   *   flag    the edge to the leaf. From here anyone may finish it: the publication point.
   *   tag     the edge to the leaf's sibling, which freezes the parent.
   *   splice  the sibling into the parent's place: the linearization point.
   *
   * In a transaction all three lie in the speculation interval, so nobody else sees the flag.
   *
   * 1. A branch leaves the tree only with both edges marked, so an unmarked edge is in the tree.
   * 2. The range of keys that lead to a branch never shrinks.
   * 3. So an unmarked edge to a leaf decides every key that led to it, and is what a read records.
   *    A marked edge decides nothing: it may even show a state from the middle of a transaction.
   *    Whoever ends at one finishes the removal, if it is still under way, and searches again.
   *
   * Alone, every operation is lock-free. Nothing recurses on the depth of the tree.
   */

  /** No tree of random keys is this deep. */
  private static final int DEEP_HOPS = 96;

  /** The end of a search, and the last untagged edge above it with the branch that it led to. */
  private record Path<K, V>(
      TxWord<TreeNode<K, V>> ancestorEdge,
      Branch<K, V> successor,
      Branch<K, V> parent,
      TxWord<TreeNode<K, V>> leafEdge,
      TreeNode<K, V> leaf) {}

  final KeyOrder<K> order;
  private final Leaf<K, V> sentinel = new Leaf<>(null, null);
  final TxWord<TreeNode<K, V>> root = new TxWord<>(sentinel);

  /** Creates an empty map. */
  public NatarajanMittalTree(KeyOrder<K> order) {
    this.order = Objects.requireNonNull(order, "order");
  }

  @Override
  public @Nullable V get(Transaction tx, K key) {
    tx.startOperation();
    long prefix = order.prefix(Objects.requireNonNull(key, "key"));
    while (true) {
      TxWord<TreeNode<K, V>> edge = leafEdge(tx, key, prefix);
      if (edge.nbtcLoad(tx) instanceof Leaf<K, V> leaf && tx.tryAddToReadSet(edge, leaf)) {
        return compare(leaf, key) == 0 ? leaf.value() : null;
      }
    }
  }

  @Override
  public @Nullable V put(Transaction tx, K key, V value) {
    return write(tx, key, value, true);
  }

  @Override
  public @Nullable V insert(Transaction tx, K key, V value) {
    return write(tx, key, value, false);
  }

  private @Nullable V write(Transaction tx, K key, V value, boolean replace) {
    tx.startOperation();
    long prefix = order.prefix(Objects.requireNonNull(key, "key"));
    Leaf<K, V> fresh = new Leaf<>(key, Objects.requireNonNull(value, "value"));
    while (true) {
      TxWord<TreeNode<K, V>> edge = leafEdge(tx, key, prefix);
      if (!(edge.nbtcLoad(tx) instanceof Leaf<K, V> leaf)) {
        continue;
      }
      int comparison = compare(leaf, key);
      if (comparison != 0) {
        Branch<K, V> both = comparison < 0 ? join(leaf, fresh, fresh) : join(fresh, leaf, leaf);
        if (edge.nbtcCas(tx, leaf, both, true, true)) {
          return null;
        }
      } else if (replace
          ? edge.nbtcCas(tx, leaf, fresh, true, true)
          : tx.tryAddToReadSet(edge, leaf)) {
        return leaf.value();
      }
    }
  }

  @Override
  public @Nullable V remove(Transaction tx, K key) {
    tx.startOperation();
    long prefix = order.prefix(Objects.requireNonNull(key, "key"));
    while (true) {
      Path<K, V> path = seek(tx, key, prefix);
      if (path == null) {
        if (tx.tryAddToReadSet(root, sentinel)) {
          return null;
        }
      } else if (!(path.leaf instanceof Leaf<K, V> leaf)) {
        splice(tx, path, false);
      } else if (compare(leaf, key) != 0) {
        if (tx.tryAddToReadSet(path.leafEdge, leaf)) {
          return null;
        }
      } else if (path.leafEdge.nbtcCas(tx, leaf, new Marked<>(leaf, true, false), false, true)) {
        while (path != null && path.leaf.unmarked() == leaf && !splice(tx, path, true)) {
          path = seek(tx, key, prefix);
        }
        return leaf.value();
      }
    }
  }

  /** Returns the edge at which a search for the key met a leaf, having helped if it was marked. */
  private TxWord<TreeNode<K, V>> leafEdge(Transaction tx, K key, long prefix) {
    TxWord<TreeNode<K, V>> edge = root;
    TreeNode<K, V> node = edge.nbtcLoad(tx);
    for (int hops = 0; node.unmarked() instanceof Branch<K, V> branch; hops++) {
      if (hops == DEEP_HOPS && tx.isTransactional()) {
        return deepLeafEdge(tx, key, prefix);
      }
      edge = branch.edgeToward(order, key, prefix);
      node = edge.nbtcLoad(tx);
    }
    if (node instanceof Marked) {
      help(tx, key, prefix);
    }
    return edge;
  }

  private TxWord<TreeNode<K, V>> deepLeafEdge(Transaction tx, K key, long prefix) {
    @SuppressWarnings("unchecked") // Only this method keeps anything under this owner.
    TreeFingers<K, V> fingers = tx.local(this, TreeFingers.class, () -> new TreeFingers<>(order));
    TxWord<TreeNode<K, V>> edge = fingers.leafEdge(tx, root, key, prefix);
    if (edge.nbtcLoad(tx) instanceof Marked) {
      fingers.clear();
      help(tx, key, prefix);
    }
    return edge;
  }

  /** Searches for a key, or for the sentinel if it is null. Returns null if the tree is empty. */
  private @Nullable Path<K, V> seek(Transaction tx, @Nullable K key, long prefix) {
    if (!(root.nbtcLoad(tx) instanceof Branch<K, V> top)) {
      return null;
    }
    TxWord<TreeNode<K, V>> ancestorEdge = root;
    Branch<K, V> successor = top;
    Branch<K, V> parent = top;
    while (true) {
      TxWord<TreeNode<K, V>> edge = parent.edgeToward(order, key, prefix);
      TreeNode<K, V> node = edge.nbtcLoad(tx);
      if (!(node.unmarked() instanceof Branch<K, V> branch)) {
        return new Path<>(ancestorEdge, successor, parent, edge, node);
      }
      if (node == branch) {
        ancestorEdge = edge;
        successor = branch;
      }
      parent = branch;
    }
  }

  /** Finishes the removal, if any, that has marked the edge to the key's leaf. */
  private void help(Transaction tx, @Nullable K key, long prefix) {
    Path<K, V> path = seek(tx, key, prefix);
    if (path != null && path.leaf instanceof Marked) {
      splice(tx, path, false);
    }
  }

  /** Removes the path's parent, one of whose edges is flagged, together with the flagged leaf. */
  private boolean splice(Transaction tx, Path<K, V> path, boolean linPt) {
    boolean leafGoes = path.leafEdge.nbtcLoad(tx) instanceof Marked<K, V> mark && mark.flagged();
    TxWord<TreeNode<K, V>> keptEdge =
        leafGoes ? path.parent.otherEdge(path.leafEdge) : path.leafEdge;
    Marked<K, V> kept = tag(tx, keptEdge);
    TreeNode<K, V> heir = kept.flagged() ? new Marked<>(kept.node(), true, false) : kept.node();
    return path.ancestorEdge.nbtcCas(tx, path.successor, heir, linPt, false);
  }

  private Marked<K, V> tag(Transaction tx, TxWord<TreeNode<K, V>> edge) {
    while (true) {
      TreeNode<K, V> node = edge.nbtcLoad(tx);
      if (node instanceof Marked<K, V> marked && marked.tagged()) {
        return marked;
      }
      Marked<K, V> tagged = new Marked<>(node.unmarked(), node instanceof Marked, true);
      if (edge.nbtcCas(tx, node, tagged, false, false)) {
        return tagged;
      }
    }
  }

  @Override
  public void scan(
      Transaction tx,
      @Nullable K from,
      @Nullable K to,
      boolean reverse,
      BiPredicate<? super K, ? super V> visitor) {
    tx.startOperation();
    if (!Keys.isEmptyRange(order, from, to)) {
      new TreeScan<K, V>(order, from, to, reverse).run(tx, root, leaf -> help(tx, leaf), visitor);
    }
  }

  private void help(Transaction tx, Leaf<K, V> leaf) {
    K key = leaf.key();
    help(tx, key, key == null ? Long.MIN_VALUE : order.prefix(key));
  }

  @Override
  public void forEachValue(Consumer<? super V> visitor) {
    scan(
        Transaction.none(),
        null,
        null,
        false,
        (key, value) -> {
          visitor.accept(value);
          return true;
        });
  }

  @Override
  public void load(List<? extends K> keys, List<? extends V> values) {
    Keys.checkLoad(order, keys, values, root.load() == sentinel);
    List<Leaf<K, V>> leaves = new ArrayList<>(keys.size() + 1);
    leaves.add(sentinel);
    Iterator<? extends V> value = values.iterator();
    keys.forEach(key -> leaves.add(new Leaf<>(key, value.next())));
    root.init(balanced(leaves, 0, leaves.size()));
  }

  private TreeNode<K, V> balanced(List<Leaf<K, V>> leaves, int start, int end) {
    if (end - start == 1) {
      return leaves.get(start);
    }
    int middle = (start + end) >>> 1;
    return join(balanced(leaves, start, middle), balanced(leaves, middle, end), leaves.get(middle));
  }

  private Branch<K, V> join(TreeNode<K, V> left, TreeNode<K, V> right, Leaf<K, V> lowestOnRight) {
    K key = Objects.requireNonNull(lowestOnRight.key());
    return new Branch<>(key, order.prefix(key), left, right);
  }

  int compare(Leaf<K, V> leaf, K key) {
    return leaf.key() == null ? -1 : order.compare(leaf.key(), key);
  }
}
