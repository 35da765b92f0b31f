package io.txkv.store;

import io.txkv.montage.Payload;
import io.txkv.structures.Lookahead;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Overlaps the cache misses of a batch's operations on hash maps, whose keys it knows ahead. */
final class Prefetch {
  /** A little more than the misses that one core can have outstanding. */
  static final int WINDOW = 16;

  private Prefetch() {}

  /**
   * Prefetches, under a guard, for the window of operations that starts at {@code from}. The caller
   * must keep what this returns, or the compiler would leave the loads out.
   */
  static long ahead(Catalog catalog, List<Op> ops, int from) {
    int count = Math.min(WINDOW, ops.size() - from);
    if (count < 2) {
      return 0;
    }
    Lookahead lookahead = new Lookahead(count);
    String name = "";
    Structure structure = null;
    int recordReaders = 0;
    for (int i = from; i < from + count; i++) {
      Op op = ops.get(i);
      if (!op.name().equals(name)) {
        name = op.name();
        structure = catalog.guess(name);
      }
      byte[] key = keyOf(op);
      if (key != null && structure instanceof StoredHashMap map) {
        int search = lookahead.add(map.index, map.hash(key));
        boolean readsRecord =
            key.length > Long.BYTES || op instanceof Op.Get || op instanceof Op.Add;
        recordReaders |= readsRecord ? 1 << search : 0;
      }
    }
    lookahead.run();
    long sum = 0;
    for (; recordReaders != 0; recordReaders &= recordReaders - 1) {
      // Pools stay mapped, so even the address of a payload that is long dead can be read.
      if (lookahead.likelyEntry(Integer.numberOfTrailingZeros(recordReaders))
          instanceof Payload it) {
        sum += it.version(catalog.definitions.pools);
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
