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
   * 1. An entry is marked before it is unlinked, so nothing is ever linked behind a lost entry.
   * 2. An insert announces its tower and then looks for the node's mark; a removal marks the node
   *    and then looks for a tower. So one of the two takes the tower down.
   * 3. A race may cost a live node its tower. That slows a search, and cannot mislead it.
   */

  private static final int MAX_HEIGHT = 15;

  /** Each level has a quarter of the entries of the one below. */
  private static final int BITS_PER_LEVEL = 2;

  private final List<TowerEntry<K, V>> heads = new ArrayList<>(MAX_HEIGHT);
  private final AtomicInteger height = new AtomicInteger(1);

  /** Creates an empty map. */
  public FraserSkipList(KeyOrder<K> order) {
    super(order);
    for (int level = 0; level < MAX_HEIGHT; level++) {
      heads.add(new TowerEntry<>(head, level == 0 ? null : heads.get(level - 1), null));
    }
  }

  @Override
  ListNode<K, V> shortcut(@Nullable K key, long prefix, boolean orEqual) {
    TowerEntry<K, V> at = heads.get(height.get() - 1);
    while (true) {
      TowerEntry<K, V> right = prefix < at.rightPrefix() ? null : at.right();
      int comparison = right == null ? 1 : compare(right, key, prefix);
      if (right != null && comparison < 0) {
        at = right;
      } else if (right != null && comparison == 0 && orEqual) {
        return right.node;
      } else if (at.down == null) {
        return at.node;
      } else {
        at = at.down;
      }
    }
  }

  @Override
  void added(ListNode<K, V> node) {
    if (!node.indexed && ThreadLocalRandom.current().nextInt(1 << BITS_PER_LEVEL) == 0) {
      index(node);
    }
  }

  @Override
  void index(ListNode<K, V> node) {
    if (node.isMarked(Transaction.none())) {
      return;
    }
    int drawn = 1 + levelsFor(ThreadLocalRandom.current().nextInt());
    int towerHeight = Math.min(drawn, Math.min(height.get() + 1, MAX_HEIGHT));
    growTo(towerHeight);
    node.indexed = true;
    TowerEntry<K, V> below = null;
    for (int level = 0; level < towerHeight; ) {
      TowerEntry<K, V> before = search(node, level, false);
      TowerEntry<K, V> after = before.right();
      if (after == null || (!after.isMark && compare(after, node.key, node.prefix) >= 0)) {
        TowerEntry<K, V> entry = new TowerEntry<>(node, below, after);
        if (before.casRight(after, entry)) {
          below = entry;
          level++;
        }
      }
    }
    if (node.isMarked(Transaction.none())) {
      unindex(node);
    }
  }

  @Override
  void unindex(ListNode<K, V> node) {
    search(node, 0, true);
  }

  @Override
  void indexAll(int size) {
    List<TowerEntry<K, V>> last = new ArrayList<>(heads);
    int position = 0;
    for (ListNode<K, V> node = head.next(); node != null; node = node.next()) {
      int towerHeight = levelsFor(++position);
      for (int level = 0; level < towerHeight; level++) {
        TowerEntry<K, V> entry =
            new TowerEntry<>(node, level == 0 ? null : last.get(level - 1), null);
        last.set(level, entry).casRight(null, entry);
        node.indexed = true;
      }
      growTo(towerHeight);
    }
  }

  /**
   * Returns the last entry of {@code lowestLevel} below the node's key. It unlinks the marked
   * entries that it meets, and with {@code evict} those that have the key too.
   */
  private TowerEntry<K, V> search(ListNode<K, V> node, int lowestLevel, boolean evict) {
    int level = height.get() - 1;
    TowerEntry<K, V> at = heads.get(level);
    TowerEntry<K, V> above = null;
    while (true) {
      TowerEntry<K, V> right = at.right();
      if (right != null && right.isMark) {
        if (above != null) {
          above.mark(); // Or a tower that has lost its foot would lead here for ever.
        }
        level = height.get() - 1;
        at = heads.get(level);
        above = null;
        continue;
      }
      int comparison = right == null ? 1 : compare(right, node.key, node.prefix);
      if (right != null && (comparison == 0 ? evict : comparison < 0 && right.isMarked())) {
        at.casRight(right, right.mark());
      } else if (right != null && comparison < 0) {
        at = right;
        above = null;
      } else if (level == lowestLevel || at.down == null) {
        return at;
      } else {
        above = at;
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

  private static int levelsFor(int bits) {
    return Integer.numberOfTrailingZeros(bits) / BITS_PER_LEVEL;
  }

  private int compare(TowerEntry<K, V> entry, @Nullable K key, long prefix) {
    return Keys.compare(order, entry.key, entry.prefix, key, prefix);
  }
}
