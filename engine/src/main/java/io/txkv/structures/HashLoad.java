package io.txkv.structures;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Fills a new {@link HashIndex}. A bucket's <i>rank</i> is its place in the list. The ranks are cut
 * into stretches, which are linked side by side, each from its own sentinel to the next one's.
 */
final class HashLoad {
  /** A stretch's entries should stay in the cache between being fetched and being linked. */
  private static final int STRETCH_BITS = 11;

  private final Buckets buckets;
  private final Object[] entries;

  /** Each entry's order, made unsigned, above its index. */
  private final long[] sorted;

  private final int bucketCount;
  private final int rankBits;

  HashLoad(Buckets buckets, long wantedBuckets, List<? extends HashNode> nodes) {
    this.buckets = buckets;
    entries = nodes.toArray();
    long[] unsorted = new long[entries.length];
    Arrays.setAll(unsorted, i -> unsigned(((HashNode) entries[i]).order) << Integer.SIZE | i);
    sorted = RadixSort.byBitsFrom(Integer.SIZE, unsorted);
    bucketCount = buckets.claimAll(wantedBuckets);
    rankBits = Integer.SIZE - Integer.numberOfLeadingZeros(bucketCount - 1);
  }

  void run() {
    int ranks = 1 << rankBits;
    int step = Math.min(ranks, 1 << STRETCH_BITS);
    for (int rank = step; rank < ranks; rank += step) {
      addSentinel(rank);
    }
    IntStream.range(0, ranks / step).parallel().forEach(i -> link(i * step, (i + 1) * step));
  }

  private void link(int firstRank, int endRank) {
    int first = firstEntryOf(firstRank);
    HashNode[] nodes = new HashNode[firstEntryOf(endRank) - first];
    for (int i = 0; i < nodes.length; i++) { // Apart from the linking, so that its misses overlap.
      nodes[i] = (HashNode) entries[(int) sorted[first + i]];
    }
    HashNode last = buckets.sentinelFor(Buckets.orderOf(bucketOf(firstRank)));
    int next = 0;
    for (int rank = firstRank + 1; rank <= endRank; rank++) {
      for (; next < nodes.length && rankOf(first + next) < rank; next++) {
        last.init(nodes[next]);
        last = nodes[next];
      }
      if (rank < endRank && bucketOf(rank) < bucketCount) {
        HashNode sentinel = addSentinel(rank);
        last.init(sentinel);
        last = sentinel;
      }
    }
    if (endRank < 1 << rankBits) {
      last.init(buckets.sentinelFor(Buckets.orderOf(bucketOf(endRank))));
    }
  }

  private HashNode addSentinel(int rank) {
    HashNode sentinel = new HashNode(Buckets.orderOf(bucketOf(rank)), false);
    buckets.set(bucketOf(rank), sentinel);
    return sentinel;
  }

  private int firstEntryOf(int rank) {
    int low = 0;
    for (int high = sorted.length; low < high; ) {
      int middle = (low + high) >>> 1;
      if (rankOf(middle) < rank) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private int rankOf(int entry) {
    return (int) (sorted[entry] >>> Integer.SIZE >>> (Integer.SIZE - rankBits));
  }

  private int bucketOf(int rank) {
    return Integer.reverse(rank << (Integer.SIZE - rankBits));
  }

  private static long unsigned(int order) {
    return (long) order - Integer.MIN_VALUE;
  }
}
