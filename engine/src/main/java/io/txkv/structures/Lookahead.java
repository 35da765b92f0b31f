package io.txkv.structures;

import org.jspecify.annotations.Nullable;

/**
 * Brings into the cache what several searches of hash indexes are about to read. It is public only
 * for the store, and may change in any release.
 *
 * <p>A search is a chain of cache misses, each of which needs the one before. Java cannot ask for a
 * prefetch, but the processor overlaps loads that are independent. So this takes one step of every
 * search at a time. It proves nothing and changes nothing: the real searches follow.
 */
public final class Lookahead {
  /** The sentinel, and as many nodes behind it as nearly every search looks at. */
  private static final int STEPS = 4;

  /** For each search its index, and then the node that it has come to. */
  private final @Nullable Object[] places;

  private final int[] orders;
  private int count;

  /** Makes room for so many searches. */
  public Lookahead(int searches) {
    places = new Object[searches];
    orders = new int[searches];
  }

  /** Adds the search of an index for a key with this hash, and returns the search's number. */
  public int add(HashIndex<?, ?> index, int hash) {
    places[count] = index;
    orders[count] = hash | 1;
    return count++;
  }

  /** Walks all the searches. */
  public void run() {
    for (int i = 0; i < count; i++) {
      if (places[i] instanceof HashIndex<?, ?> index) {
        places[i] = index.buckets.sentinelFor(orders[i]);
      }
    }
    for (int step = 0; step < STEPS; step++) {
      for (int i = 0; i < count; i++) {
        if (places[i] instanceof HashNode node && node.order <= orders[i]) {
          Object next = node.load();
          places[i] = node.order == orders[i] ? node : next;
        }
      }
    }
  }

  /** Returns the entry that a search is likely to find, which may have been removed, or null. */
  public @Nullable HashNode likelyEntry(int search) {
    return places[search] instanceof HashNode node && node.order == orders[search] ? node : null;
  }
}
