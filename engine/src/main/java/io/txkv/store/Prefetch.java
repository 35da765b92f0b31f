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

  /**
   * Prefetches for the first so many keys, which are at most a window's, as {@link #ahead} does.
   */
  static long keys(Index<Payload> index, byte[][] keys, int count) {
    if (index instanceof FlatHashMap<Payload> map) {
      return map.touch(keys, count);
    } else if (index instanceof BTree<Payload> tree) {
      return tree.touch(keys, count);
    }
    return index instanceof LinkedOrderedIndex linked && count > 1
        ? inLinked(linked, keys, count)
        : 0;
  }

  private static long inOneMap(Index<Payload> index, List<Op> ops, int from, int to) {
    byte[][] keys = new byte[to - from][];
    int count = 0;
    for (int i = from; i < to; i++) {
      byte[] key = keyOf(ops.get(i));
      if (key != null) {
        keys[count++] = key;
      }
    }
    return keys(index, keys, count);
  }

  private static long inLinked(LinkedOrderedIndex index, byte[][] keys, int count) {
    Probes probes = new Probes(count);
    for (int i = 0; i < count; i++) {
      if (probes.add(index.map, keys[i]) < 0) {
        return 0;
      }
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
