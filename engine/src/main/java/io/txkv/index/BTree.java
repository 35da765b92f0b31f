package io.txkv.index;

import static java.util.Objects.requireNonNull;

import io.txkv.medley.FlatWord;
import io.txkv.medley.Transaction;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * An ordered map of flat words: a B+ tree of wide {@link Leaf leaves} under immutable {@link
 * Branch}es. Only the words are transactional, so neighbours in a leaf do not conflict. Keys may
 * have up to 32,767 bytes.
 *
 * <ol>
 *   <li>The leaves under the root cover all keys, each once.
 *   <li>A leaf whose overflow list is full, or that is mostly tombstones, is replaced by a {@link
 *       Rebuild}, which splits it if need be.
 *   <li>One with few keys left invites its neighbour into the same rebuild, and so they merge. A
 *       node joins one rebuild only, so all helpers agree on whether the neighbour came.
 * </ol>
 *
 * @param <V> the type of a record
 */
public final class BTree<V extends Value> extends FlatMap<V> implements OrderedIndex<V> {
  static final byte[] LOWEST_KEY = {};

  private static final int FEWEST_KEYS = Leaf.MOST_KEYS / 4;
  private static final int NEIGHBOURS_LOOKED_AT = 4;

  /** Halves into leaves of 128 keys. */
  private static final int LOADED_AT_ONCE = 2048;

  private static final VarHandle ROOT = Node.field(MethodHandles.lookup(), "root", Object.class);

  private volatile Object root =
      new Leaf(LOWEST_KEY, null, new int[0], new byte[0], new long[Leaf.SPARE_SLOTS]);

  /** Creates an empty tree. */
  public BTree(Values<V> values) {
    super(values);
  }

  @Override
  Slot<V> find(Transaction tx, byte[] key) {
    Slot<V> slot = slotOf(key);
    slot.loadAndKeep(tx);
    return slot;
  }

  @Override
  public void scan(
      Transaction tx,
      byte @Nullable [] from,
      byte @Nullable [] to,
      boolean reverse,
      BiPredicate<byte[], V> visitor) {
    tx.startOperation();
    byte[] lowest = from == null ? LOWEST_KEY : from;
    if (Leaf.isBelow(lowest, to)) {
      new LeafScan<>(this, tx, lowest, to, reverse).run(visitor);
    }
  }

  @Override
  public @Nullable Location locate(byte[] key, long address) {
    Slot<V> slot = slotOf(key);
    return slot.peek() == FlatWord.live(address) ? slot : null;
  }

  @Override
  public void forEachAddress(LongConsumer visitor) {
    for (byte[] from = LOWEST_KEY; from != null; ) {
      Leaf leaf = currentLeaf(from, false);
      for (int index : leaf.inOrder(from, null)) {
        long word = FlatWord.load(leaf.words, index);
        if (FlatWord.isPending(word) || (FlatWord.isLive(word) && FlatWord.isFrozen(word))) {
          word = slotOf(leaf.keyAt(index)).peek();
        }
        if (FlatWord.isLive(word)) {
          visitor.accept(FlatWord.body(word));
        }
      }
      from = leaf.high;
    }
  }

  /** Returns the means to fill a new tree, before any other use. */
  public Loader loader() {
    return new Loader();
  }

  /** Fills a tree from distinct keys in order, in linear time. */
  public final class Loader {
    private final List<Leaf> leaves = new ArrayList<>();
    private LeafBuilder builder = new LeafBuilder(LOWEST_KEY, 0, 0);
    private byte[] lastKey = LOWEST_KEY;

    private Loader() {}

    public void add(byte[] key, long address) {
      if (builder.count() == LOADED_AT_ONCE) {
        byte[] bound = LeafBuilder.boundBetween(lastKey, key);
        builder.build(bound, leaves);
        builder = new LeafBuilder(bound, 0, LOADED_AT_ONCE);
      }
      builder.add(key, 0, key, 0, key.length, FlatWord.live(address));
      lastKey = key;
    }

    public void finish() {
      builder.build(null, leaves);
      root = Branch.treeOf(leaves.toArray());
    }
  }

  /**
   * Brings the leaves, the words and then the records of some keys into the cache. The caller must
   * keep the meaningless result.
   */
  public long touch(byte[][] keys, int count) {
    Leaf[] leaves = new Leaf[count];
    for (int i = 0; i < count; i++) {
      leaves[i] = leafFor(keys[i]);
    }
    long sum = 0;
    for (Leaf leaf : leaves) {
      sum += leaf.touch();
    }
    long[] words = new long[count];
    for (int i = 0; i < count; i++) {
      int index = leaves[i].indexOf(keys[i]);
      words[i] = index == Slot.NONE ? FlatWord.UNWRITTEN : leaves[i].words[index];
    }
    return sum + touchRecords(words, count);
  }

  Leaf leafFor(byte[] key) {
    return Branch.leafFor(root, key);
  }

  /** Returns the leaf of a key, or of those {@code below} it, once no rebuild is under way. */
  Leaf currentLeaf(byte @Nullable [] key, boolean below) {
    while (true) {
      Leaf leaf = below ? Branch.leafBelow(root, key) : leafFor(requireNonNull(key));
      if (leaf.isCurrentElseFinish()) {
        return leaf;
      }
    }
  }

  private Slot<V> slotOf(byte[] key) {
    Leaf leaf = leafFor(key);
    return new LeafSlot<>(this, leaf, leaf.indexOf(key), key);
  }

  /** Returns once a leaf has been replaced, by this call or another's. */
  void replace(Leaf leaf, boolean merge) {
    startReplacing(leaf, merge);
    leaf.isCurrentElseFinish();
  }

  void startReplacing(Leaf leaf, boolean merge) {
    // If the leaf joins, it was still in the tree, and so this was its neighbour.
    Leaf neighbour = null;
    if (merge && leaf.high != null) {
      neighbour = leafFor(leaf.high);
    } else if (merge && leaf.low.length > 0) {
      neighbour = Branch.leafBelow(root, leaf.low);
    }
    leaf.join(new LeafRebuild(leaf, neighbour));
  }

  /** Replaces a leaf if a word that is no longer occupied leaves two thirds of it so. */
  void shrinkIfSparse(Leaf leaf, int emptiedIndex) {
    int slots = leaf.slots();
    // The words before it are in the cache, and nearly always show that it is not.
    for (int back = 1; back <= NEIGHBOURS_LOOKED_AT; back++) {
      if (FlatWord.isOccupied(leaf.words[Math.floorMod(emptiedIndex - back, slots)])) {
        return;
      }
    }
    int occupied = 0;
    for (int index = 0; index < slots; index++) {
      occupied += FlatWord.isOccupied(leaf.words[index]) ? 1 : 0;
    }
    if (3 * occupied <= slots && (!leaf.isOnlyOne() || slots > FEWEST_KEYS)) {
      replace(leaf, occupied < FEWEST_KEYS);
      mergeIfLeftEmpty(leaf.low);
    }
  }

  /** An empty leaf whose neighbour was busy has no later removal that would have it merged. */
  private void mergeIfLeftEmpty(byte[] key) {
    for (Leaf leaf = currentLeaf(key, false);
        leaf.slots() == 0 && !leaf.isOnlyOne();
        leaf = currentLeaf(key, false)) {
      currentLeaf(leaf.high != null ? leaf.high : leaf.low, leaf.high == null);
      replace(leaf, true);
    }
  }

  private final class LeafRebuild extends Rebuild {
    private final Leaf leaf;
    private final @Nullable Leaf invited;

    LeafRebuild(Leaf leaf, @Nullable Leaf invited) {
      this.leaf = leaf;
      this.invited = invited;
    }

    /** Returns the one or two leaves that are replaced, in order. */
    private List<Leaf> old() {
      if (invited == null || !invited.join(this)) {
        return List.of(leaf);
      }
      return leaf.high != null ? List.of(leaf, invited) : List.of(invited, leaf);
    }

    @Override
    Node[] build() {
      List<Leaf> old = old();
      byte[] low = old.get(0).low;
      byte[] high = old.get(old.size() - 1).high;
      int slots = old.size() * Leaf.MOST_KEYS;
      LeafBuilder builder =
          new LeafBuilder(low, Leaf.sharedBytes(low, high), old.size() > 1 ? slots : leaf.slots());
      old.forEach(each -> each.freezeInto(builder));
      List<Leaf> built = new ArrayList<>(2);
      builder.build(high, built);
      return built.toArray(Node[]::new);
    }

    @Override
    void link(Node[] successors) {
      List<Leaf> old = old();
      for (Object before = root; Branch.leafFor(before, leaf.low) == leaf; before = root) {
        Object after =
            old.size() > 1 ? Branch.replace(before, old.get(1).low, new Leaf[0]) : before;
        ROOT.compareAndSet(BTree.this, before, Branch.replace(after, old.get(0).low, successors));
      }
    }
  }
}
