package io.txkv.index;

import io.txkv.medley.FlatWord;
import io.txkv.medley.FlatWrite;
import io.txkv.medley.Transaction;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** One scan of a {@link BTree}. In either direction it costs one search for each leaf. */
final class LeafScan<V extends Value> extends GapRead {
  /** The keys from one, included, up to another, excluded, or null for no bound. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Range(byte[] from, byte @Nullable [] to) {}

  private final BTree<V> tree;
  private final Transaction tx;
  private final Range asked;
  private final boolean reverse;

  /** While the scan runs, all that it may have read; from then on, what it did read. */
  private volatile Range range;

  /** The key that was shown last, unless the scan came to its end. */
  private byte @Nullable [] lastKey;

  LeafScan(BTree<V> tree, Transaction tx, byte[] from, byte @Nullable [] to, boolean reverse) {
    this.tree = tree;
    this.tx = tx;
    this.asked = new Range(from, to);
    this.reverse = reverse;
    this.range = new Range(from, from);
  }

  void run(BiPredicate<byte[], V> visitor) {
    if (mustReserve(tx)) {
      reserveRange(tx, tree, this::hasReserved);
    }
    boolean ended = false;
    try {
      ended = visitLeaves(visitor);
    } finally { // A caller that goes on after its visitor has thrown may rely on what that saw.
      if (ended || lastKey != null) {
        range = ended || lastKey == null ? asked : upTo(lastKey);
        read(tx);
      }
    }
  }

  private Range upTo(byte[] key) {
    return reverse
        ? new Range(key, asked.to)
        : new Range(asked.from, Arrays.copyOf(key, key.length + 1));
  }

  /** Returns whether the scan came to the end of its range. */
  private boolean visitLeaves(BiPredicate<byte[], V> visitor) {
    for (Range left = asked; ; ) {
      Leaf leaf = tree.currentLeaf(reverse ? left.to : left.from, reverse);
      boolean isLast =
          reverse
              ? !Leaf.isBelow(left.from, leaf.low)
              : leaf.high == null || !Leaf.isBelow(leaf.high, left.to);
      if (mustReserve(tx)) {
        range =
            isLast
                ? asked
                : reverse ? new Range(leaf.low, asked.to) : new Range(asked.from, leaf.high);
      }
      if (!visitLeaf(leaf, left, visitor)) {
        return false;
      } else if (isLast) {
        return true;
      }
      left =
          reverse || leaf.high == null
              ? new Range(left.from, leaf.low)
              : new Range(leaf.high, left.to);
    }
  }

  /** Returns whether the visitor wants more. */
  private boolean visitLeaf(Leaf leaf, Range within, BiPredicate<byte[], V> visitor) {
    int[] order = leaf.inOrder(within.from, within.to);
    for (int i = 0; i < order.length; i++) {
      int index = order[reverse ? order.length - 1 - i : i];
      if (FlatWord.isOccupied(FlatWord.load(leaf.words, index))) {
        byte[] key = leaf.keyAt(index);
        Slot<V> slot = new LeafSlot<>(tree, leaf, index, key);
        V found = slot.load(tx);
        count(tx, slot);
        lastKey = key;
        if (found != null && !visitor.test(key, found)) {
          return false;
        }
      }
    }
    return true;
  }

  private boolean hasReserved(FlatWrite write) {
    byte[] key = ((LeafSlot<?>) write).key;
    Range reserved = range;
    return !Leaf.isBelow(key, reserved.from) && Leaf.isBelow(key, reserved.to);
  }

  @Override
  void addCurrentNodes(List<Node> current) {
    Leaf leaf = tree.leafFor(range.from);
    for (current.add(leaf); leaf.high != null && Leaf.isBelow(leaf.high, range.to); ) {
      leaf = tree.leafFor(leaf.high);
      current.add(leaf);
    }
  }

  @Override
  boolean overlaps(Node node) {
    Leaf leaf = (Leaf) node;
    return Leaf.isBelow(leaf.low, range.to) && Leaf.isBelow(range.from, leaf.high);
  }

  @Override
  boolean allInRange(Node node, IntPredicate test) {
    return ((Leaf) node).allInRange(range.from, range.to, test);
  }
}
