package io.txkv.store;

import io.txkv.montage.Payload;
import io.txkv.montage.Pools;
import io.txkv.structures.Lookahead;
import io.txkv.structures.Probes;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Overlaps the cache misses of a batch's operations on maps, whose keys it knows ahead. */
final class Prefetch {
  /** A little more than the misses that one core can have outstanding. */
  static final int WINDOW = 16;

  private final Lookahead hashed;
  private @Nullable Probes ordered;

  // A bit for each search whose operation goes on to read the record.
  private int hashedReaders;
  private int orderedReaders;

  private Prefetch(int searches) {
    hashed = new Lookahead(searches);
  }

  /**
   * Prefetches, under a guard, for the window of operations that starts at {@code from}. The caller
   * must keep what this returns, or the compiler would leave the loads out.
   */
  static long ahead(Catalog catalog, List<Op> ops, int from) {
    int count = Math.min(WINDOW, ops.size() - from);
    if (count < 2) {
      return 0;
    }
    Prefetch prefetch = new Prefetch(count);
    String name = "";
    Structure structure = null;
    for (int i = from; i < from + count; i++) {
      Op op = ops.get(i);
      if (!op.name().equals(name)) {
        name = op.name();
        structure = catalog.guess(name);
      }
      byte[] key = keyOf(op);
      if (key != null) {
        prefetch.add(structure, key, op instanceof Op.Get || op instanceof Op.Add);
      }
    }
    return prefetch.run(catalog.definitions.pools);
  }

  private void add(@Nullable Structure structure, byte[] key, boolean readsValue) {
    if (structure instanceof StoredHashMap map) {
      int search = hashed.add(map.index, map.hash(key));
      hashedReaders |= readsValue || key.length > Long.BYTES ? 1 << search : 0;
    } else if (structure instanceof StoredOrderedMap map && map.isLarge) {
      ordered = ordered != null ? ordered : new Probes(WINDOW);
      int search = ordered.add(map.index, key);
      orderedReaders |= readsValue && search >= 0 ? 1 << search : 0;
    }
  }

  private long run(Pools pools) {
    long sum = 0;
    hashed.run();
    for (int left = hashedReaders; left != 0; left &= left - 1) {
      sum += touch(hashed.likelyEntry(Integer.numberOfTrailingZeros(left)), pools);
    }
    if (ordered != null) {
      ordered.run();
      for (int left = orderedReaders; left != 0; left &= left - 1) {
        sum += touch(ordered.likelyValue(Integer.numberOfTrailingZeros(left)), pools);
      }
    }
    return sum;
  }

  /**
   * Any payload can be read, since pools stay mapped. One that its own transaction removed was
   * never placed, and has the first pool's start as its address.
   */
  private static long touch(@Nullable Object found, Pools pools) {
    return found instanceof Payload payload ? payload.version(pools) : 0;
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
