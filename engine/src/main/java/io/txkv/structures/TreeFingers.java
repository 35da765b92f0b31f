package io.txkv.structures;

import io.txkv.medley.Transaction;
import io.txkv.medley.TxWord;
import io.txkv.structures.TreeNode.Branch;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One transaction's shortcuts into the deep parts of a tree, so that it walks a long path once
 * rather than once for each key. A branch's range of keys never shrinks, so a search for a key that
 * was once in that range may start there.
 */
final class TreeFingers<K, V> {
  private static final int SPACING_HOPS = 32;

  /** A branch and its range, from {@code low} up to but without {@code high}. */
  private record Finger<K, V>(Branch<K, V> branch, @Nullable K low, @Nullable K high, int depth) {}

  private final KeyOrder<K> order;
  private final TreeMap<K, Finger<K, V>> fingers;

  TreeFingers(KeyOrder<K> order) {
    this.order = order;
    this.fingers = new TreeMap<>(order);
  }

  /** Returns the edge at which a search for the key met a leaf. */
  TxWord<TreeNode<K, V>> leafEdge(Transaction tx, TxWord<TreeNode<K, V>> root, K key, long prefix) {
    Finger<K, V> start = deeper(fingers.floorEntry(key), null, key);
    start = deeper(fingers.higherEntry(key), start, key);
    TxWord<TreeNode<K, V>> edge = root;
    TreeNode<K, V> node = start == null ? root.nbtcLoad(tx).unmarked() : start.branch;
    K low = start == null ? null : start.low;
    K high = start == null ? null : start.high;
    int depth = start == null ? 0 : start.depth;
    for (int hops = 1; node instanceof Branch<K, V> branch; hops++, depth++) {
      if (hops % SPACING_HOPS == 0) {
        fingers.put(branch.key, new Finger<>(branch, low, high, depth));
      }
      edge = branch.edgeToward(order, key, prefix);
      if (edge == branch.right) {
        low = low == null || order.compare(branch.key, low) > 0 ? branch.key : low;
      } else {
        high = high == null || order.compare(branch.key, high) < 0 ? branch.key : high;
      }
      node = edge.nbtcLoad(tx).unmarked();
    }
    return edge;
  }

  /** Forgets all shortcuts, after one has led to a part of the tree that is being removed. */
  void clear() {
    fingers.clear();
  }

  private @Nullable Finger<K, V> deeper(
      Map.@Nullable Entry<K, Finger<K, V>> candidate, @Nullable Finger<K, V> best, K key) {
    if (candidate == null) {
      return best;
    }
    Finger<K, V> finger = candidate.getValue();
    boolean covers =
        (finger.low == null || order.compare(finger.low, key) <= 0)
            && (finger.high == null || order.compare(key, finger.high) < 0);
    return covers && (best == null || finger.depth > best.depth) ? finger : best;
  }
}
