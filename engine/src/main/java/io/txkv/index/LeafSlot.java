package io.txkv.index;

/** The word of one key in a {@link BTree}. */
final class LeafSlot<V extends Value> extends Slot<V> {
  final byte[] key;
  private final BTree<V> tree;

  LeafSlot(BTree<V> tree, Leaf leaf, int at, byte[] key) {
    super(leaf, at);
    this.tree = tree;
    this.key = key;
  }

  @Override
  Values<V> values() {
    return tree.values;
  }

  @Override
  Node currentNode() {
    return tree.leafFor(key);
  }

  @Override
  boolean isInRangeOf(Node other) {
    return ((Leaf) other).covers(key);
  }

  @Override
  int indexIn(Node other) {
    return ((Leaf) other).indexOf(key);
  }

  @Override
  int claim() {
    int index = ((Leaf) node).claim(key);
    if (index == NONE) {
      tree.replace((Leaf) node, false);
    }
    return index;
  }

  @Override
  void emptied(Node in, int index) {
    tree.shrinkIfSparse((Leaf) in, index);
  }

  @Override
  protected Object index() {
    return tree;
  }

  @Override
  protected long identity() {
    long hash = System.identityHashCode(tree);
    for (byte next : key) {
      hash = (hash + next) * 0x9e3779b97f4a7c15L;
    }
    return hash;
  }
}
