package io.txkv.store;

import io.txkv.index.BTree;
import io.txkv.index.FlatHashMap;
import io.txkv.index.Index;
import io.txkv.montage.Handle;
import io.txkv.montage.Payload;
import io.txkv.structures.Probes;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Overlaps the cache misses of operations on maps whose keys are known ahead.
 *
 * <p>A search is a chain of misses, each of which needs the one before. Java cannot ask for a
 * prefetch, but the processor overlaps loads that are independent. So this takes one step of every
 * search at a time. It proves nothing and changes nothing: the real searches follow.
 */
final class Prefetch {
  /** A little more than the misses that one core can have outstanding. */
  static final int WINDOW = 16;

  private Prefetch() {}

  /**
   * Prefetches, under a guard, for the window of operations that starts at {@code from}. The caller
   * must keep what this returns, or the compiler would leave the loads out.
   */
  static long ahead(Catalog catalog, List<Op> ops, int from) {
    int to = Math.min(from + WINDOW, ops.size());
    long sum = 0;
    for (int start = from, end = from + 1; start < to; start = end++) {
      String name = ops.get(start).name();
      while (end < to && ops.get(end).name().equals(name)) {
        end++;
      }
      if (to - from > 1 && catalog.guess(name) instanceof StoredMap map) {
        sum += inOneMap(map.anyIndex, ops, start, end);
      }
    }
    return sum;
  }

  private static long inOneMap(Index<Payload> index, List<Op> ops, int from, int to) {
    if (index instanceof FlatHashMap<Payload> map) {
      return inHashMap(map, ops, from, to);
    } else if (index instanceof BTree<Payload> tree) {
      return inTree(tree, ops, from, to);
    }
    return index instanceof LinkedOrderedIndex linked ? inLinked(linked, ops, from, to) : 0;
  }

  private static long inHashMap(FlatHashMap<Payload> map, List<Op> ops, int from, int to) {
    long[] hashes = new long[to - from];
    int count = 0;
    for (int i = from; i < to; i++) {
      byte[] key = keyOf(ops.get(i));
      if (key != null) {
        hashes[count++] = map.hashOf(key);
      }
    }
    return map.touch(hashes, count);
  }

  private static long inTree(BTree<Payload> tree, List<Op> ops, int from, int to) {
    byte[][] keys = new byte[to - from][];
    int count = 0;
    for (int i = from; i < to; i++) {
      byte[] key = keyOf(ops.get(i));
      if (key != null) {
        keys[count++] = key;
      }
    }
    return tree.touch(keys, count);
  }

  private static long inLinked(LinkedOrderedIndex index, List<Op> ops, int from, int to) {
    if (to - from < 2) {
      return 0;
    }
    Probes probes = new Probes(WINDOW);
    int count = 0;
    for (int i = from; i < to; i++) {
      byte[] key = keyOf(ops.get(i));
      count += key != null && probes.add(index.map, key) >= 0 ? 1 : 0;
    }
    probes.run();
    long sum = 0;
    for (int search = 0; search < count; search++) {
      if (probes.likelyValue(search) instanceof Handle handle) {
        sum += index.payloads.touch(handle.address());
      }
    }
    return sum;
  }

  private static byte @Nullable [] keyOf(Op op) {
    if (op instanceof Op.Get get) {
      return get.key();
    } else if (op instanceof Op.Put put) {
      return put.key();
    } else if (op instanceof Op.Insert insert) {
      return insert.key();
    } else if (op instanceof Op.Remove remove) {
      return remove.key();
    } else if (op instanceof Op.Add add) {
      return add.key();
    }
    return null;
  }
}
