package io.txkv.structures;

import io.txkv.medley.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Fraser's CAS-based skiplist (<i>Practical Lock-Freedom</i>, 2004), made transactional. Operations
 * take expected logarithmic time, and so does each step of a reverse scan.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public final class FraserSkipList<K, V> extends IndexedList<K, V> {
  /*
   * IndexedList is the bottom level. Here are the towers above it, each level a lock-free list of
   * its own. A tower has a random height, is linked from the bottom up once its insert has
   * committed, and is marked and unlinked from the top down once its removal has.
   *
   * The lowest levels of a skiplist cause most of its cache misses, so they are packed: one node in
   * 32 has a tower, and the foot of each tower holds the Run of nodes up to the next.
   *
   * 1. An entry is marked before it is unlinked, so nothing is ever linked behind a lost entry.
   * 2. An insert sets indexed, enters the node and then looks for its mark; a removal marks the
   *    node and then looks at indexed. So one of the two takes it out of the index.
   * 3. Whoever adds to a run, or changes where it ends, then moves on what does not belong there.
   * 4. A race may cost a live node its place. That slows a search, and cannot mislead it.
   */

  private static final int MAX_HEIGHT = 16;
  private static final int BITS_PER_RUN = 5;

  /** Each level has a quarter of the entries of the one below. */
  private static final int BITS_PER_LEVEL = 2;

  final List<TowerEntry<K, V>> heads = new ArrayList<>(MAX_HEIGHT);
  private final AtomicInteger height = new AtomicInteger(1);
  private final int bitsPerRun;

  /** Creates an empty map. */
  public FraserSkipList(KeyOrder<K> order) {
    this(order, BITS_PER_RUN);
  }

  /** Creates an empty map in which one node in {@code 1 << bitsPerRun} has a tower. */
  FraserSkipList(KeyOrder<K> order, int bitsPerRun) {
    super(order);
    this.bitsPerRun = bitsPerRun;
    for (int level = 0; level < MAX_HEIGHT; level++) {
      heads.add(new TowerEntry<>(head, level == 0 ? null : heads.get(level - 1), null));
    }
  }

  /** Returns the entry at which searches start. */
  TowerEntry<K, V> top() {
    return heads.get(height.get() - 1);
  }

  @Override
  ListNode<K, V> shortcut(@Nullable K key, long prefix, boolean orEqual) {
    TowerEntry<K, V> at = top();
    while (true) {
      TowerEntry<K, V> right = prefix < at.rightPrefix() ? null : at.right();
      int comparison = right == null ? 1 : compare(right, key, prefix);
      if (right != null && comparison < 0) {
        at = right;
      } else if (right != null && comparison == 0 && orEqual) {
        return right.node;
      } else if (at.down == null) {
        Run<K, V> run = at.run();
        int rank = run.rank(order, key, prefix, orEqual);
        return rank == 0 ? at.node : run.get(rank - 1);
      } else {
        at = at.down;
      }
    }
  }

  @Override
  void added(ListNode<K, V> node) {
    if (!node.indexed) {
      index(node);
    }
  }

  @Override
  void index(ListNode<K, V> node) {
    if (node.isMarked(Transaction.none())) {
      return;
    }
    node.indexed = true;
    file(Run.of(node));
    int drawn = heightFor(ThreadLocalRandom.current().nextInt());
    if (drawn > 0) {
      raiseTower(node, Math.min(drawn, height.get() + 1));
    }
    if (node.isMarked(Transaction.none())) {
      unindex(node);
    }
  }

  @Override
  void unindex(ListNode<K, V> node) {
    node.indexed = false;
    search(node, 0, node.hasTower).updateRun(run -> run.without(node));
  }

  @Override
  void indexAll(int size) {
    List<TowerEntry<K, V>> last = new ArrayList<>(heads);
    List<ListNode<K, V>> run = new ArrayList<>();
    ListNode<K, V> node = head.next();
    for (int position = 1; node != null; position++, node = node.next()) {
      node.indexed = true;
      run.add(node);
      int towerHeight = heightFor(position);
      node.hasTower = towerHeight > 0;
      if (towerHeight > 0 || position == size) {
        last.get(0).updateRun(empty -> Run.of(run));
        run.clear();
      }
      for (int level = 0; level < towerHeight; level++) {
        TowerEntry<K, V> entry =
            new TowerEntry<>(node, level == 0 ? null : last.get(level - 1), null);
        last.set(level, entry).casRight(null, entry);
      }
      growTo(towerHeight);
    }
  }

  private void raiseTower(ListNode<K, V> node, int towerHeight) {
    growTo(towerHeight);
    node.hasTower = true;
    TowerEntry<K, V> below = null;
    for (int level = 0; level < towerHeight; ) {
      TowerEntry<K, V> before = search(node, level, false);
      TowerEntry<K, V> after = before.right();
      if (after == null || (!after.isMark && compare(after, node.key, node.prefix) >= 0)) {
        TowerEntry<K, V> entry = new TowerEntry<>(node, below, after);
        if (before.casRight(after, entry)) {
          file(before.takeStrays(order));
          below = entry;
          level++;
        }
      }
    }
  }

  /** Puts nodes into the runs where searches will look for them. */
  private void file(Run<K, V> nodes) {
    for (Run<K, V> left = nodes; left.size() > 0; ) {
      Run<K, V> moving = left;
      TowerEntry<K, V> owner = search(moving.get(0), 0, false);
      owner.updateRun(run -> run.with(order, moving));
      left = owner.takeStrays(order);
      for (int i = 0; i < moving.size(); i++) {
        ListNode<K, V> node = moving.get(i);
        if (!node.indexed) { // Its removal came while it was between two runs.
          owner.updateRun(run -> run.without(node));
        }
      }
    }
  }

  /**
   * Returns the last entry of {@code lowestLevel} below the node's key. It unlinks the marked
   * entries that it meets, and with {@code evict} those that have the key too.
   */
  private TowerEntry<K, V> search(ListNode<K, V> node, int lowestLevel, boolean evict) {
    int level = height.get() - 1;
    TowerEntry<K, V> at = heads.get(level);
    TowerEntry<K, V> entered = at; // Where the search stepped onto the tower that it is in.
    while (true) {
      boolean turnsDown = !evict && level > lowestLevel && node.prefix < at.rightPrefix();
      TowerEntry<K, V> right = turnsDown ? null : at.right();
      if (right != null && right.isMark) {
        entered.mark(); // Or a tower that has lost its lower levels would lead here for ever.
        level = height.get() - 1;
        at = heads.get(level);
        continue;
      }
      int comparison = right == null ? 1 : compare(right, node.key, node.prefix);
      if (right != null && (comparison == 0 ? evict : comparison < 0 && right.isMarked())) {
        at.casRight(right, right.mark());
        if (comparison == 0) {
          file(right.takeStrays(order));
        }
      } else if (right != null && comparison < 0) {
        at = right;
        entered = right;
      } else if (level == lowestLevel || at.down == null) {
        return at;
      } else {
        at = at.down;
        level--;
      }
    }
  }

  private void growTo(int towerHeight) {
    if (towerHeight > height.get()) {
      height.accumulateAndGet(towerHeight, Math::max);
    }
  }

  private int heightFor(int bits) {
    int spare = Integer.numberOfTrailingZeros(bits) - bitsPerRun;
    return spare < 0 ? 0 : Math.min(1 + spare / BITS_PER_LEVEL, MAX_HEIGHT);
  }

  private int compare(TowerEntry<K, V> entry, @Nullable K key, long prefix) {
    return Keys.compare(order, entry.key, entry.prefix, key, prefix);
  }
}
