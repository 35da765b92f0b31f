package io.txkv.structures;

import org.jspecify.annotations.Nullable;

/**
 * Searches of Fraser's skiplist or of the tree that take turns, so that their cache misses overlap.
 * They prove nothing and change nothing. It is public only for the store, and may change in any
 * release.
 */
public final class Probes {
  /** More than a search takes, unless a tree has degenerated. */
  private static final int MOST_STEPS = 64;

  private final Probe<?>[] probes;
  private int count;

  /** Makes room for so many searches, which must be fewer than 32. */
  public Probes(int searches) {
    probes = new Probe<?>[searches];
  }

  /** Adds a search and returns its number, or -1 if that kind of map has no probe. */
  public <K, V> int add(TxOrderedMap<K, V> map, K key) {
    if (map instanceof FraserSkipList<K, V> list) {
      probes[count] = new SkipListProbe<>(list, key);
    } else if (map instanceof NatarajanMittalTree<K, V> tree) {
      probes[count] = new TreeProbe<>(tree, key);
    } else {
      return -1;
    }
    return count++;
  }

  /** Walks all the searches. */
  public void run() {
    int unfinished = (1 << count) - 1;
    for (int step = 0; step < MOST_STEPS && unfinished != 0; step++) {
      for (int left = unfinished; left != 0; left &= left - 1) {
        if (!probes[Integer.numberOfTrailingZeros(left)].step()) {
          unfinished ^= Integer.lowestOneBit(left);
        }
      }
    }
  }

  /** Returns the value that a search is likely to find, which may have been removed, or null. */
  public @Nullable Object likelyValue(int search) {
    return probes[search].found;
  }
}
