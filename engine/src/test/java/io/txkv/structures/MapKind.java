package io.txkv.structures;

import io.txkv.medley.Transaction;
import java.util.List;

/** The maps under test. */
enum MapKind {
  HASH,
  FRASER,
  /** Has towers even where it is small. */
  FRASER_WITH_MANY_TOWERS,
  ROTATING,
  TREE;

  static List<MapKind> ordered() {
    return List.of(FRASER, FRASER_WITH_MANY_TOWERS, ROTATING, TREE);
  }

  static List<MapKind> skiplists() {
    return List.of(FRASER, ROTATING);
  }

  <K, V> TxOrderedMap<K, V> newOrdered(KeyOrder<K> order) {
    return switch (this) {
      case FRASER -> new FraserSkipList<>(order);
      case FRASER_WITH_MANY_TOWERS -> new FraserSkipList<>(order, 1);
      case ROTATING -> new RotatingSkipList<>(order);
      case TREE -> new NatarajanMittalTree<>(order);
      case HASH -> throw new IllegalStateException("a hash map has no order");
    };
  }

  /** Returns a map in which each of the keys is its own value. */
  TxMap<Long, Long> of(long... keys) {
    return this == HASH ? fill(new MichaelHashMap<>(), keys) : orderedOf(keys);
  }

  TxOrderedMap<Long, Long> orderedOf(long... keys) {
    return fill(this.<Long, Long>newOrdered(KeyOrder.LONGS), keys);
  }

  private static <M extends TxMap<Long, Long>> M fill(M map, long... keys) {
    for (long key : keys) {
      map.put(Transaction.none(), key, key);
    }
    return map;
  }
}
