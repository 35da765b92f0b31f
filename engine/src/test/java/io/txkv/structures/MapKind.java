package io.txkv.structures;

import io.txkv.index.FlatMaps;
import io.txkv.medley.Transaction;
import java.util.List;

/** The maps under test. */
enum MapKind {
  HASH,
  FRASER,
  /** Has towers even where it is small. */
  FRASER_WITH_MANY_TOWERS,
  ROTATING,
  TREE,
  FLAT_HASH,
  /** Has a hash of 4 bits, and a rebuild under way after each write. */
  RESTLESS_COLLIDING_HASH,
  BTREE,
  /** Has a rebuild under way after each write. */
  RESTLESS_BTREE;

  boolean isOrdered() {
    return ordered().contains(this);
  }

  /** Returns whether a miss is forgiven if its key came and went before the commit began. */
  boolean shedsTombstonesAtOnce() {
    return this == RESTLESS_COLLIDING_HASH || this == RESTLESS_BTREE;
  }

  static List<MapKind> ordered() {
    return List.of(FRASER, FRASER_WITH_MANY_TOWERS, ROTATING, TREE, BTREE, RESTLESS_BTREE);
  }

  /** Returns the ordered maps that are offered as a library. */
  static List<MapKind> linkedOrdered() {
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
      case BTREE, RESTLESS_BTREE -> new FlatMaps.Ordered<>(keysFor(order), this == RESTLESS_BTREE);
      case HASH, FLAT_HASH, RESTLESS_COLLIDING_HASH ->
          throw new IllegalStateException("a hash map has no order");
    };
  }

  <K, V> TxMap<K, V> newHashed(FlatMaps.Keys<K> keys) {
    return this == HASH
        ? new MichaelHashMap<>()
        : FlatMaps.hashed(keys, this == FLAT_HASH ? 64 : 4, this != FLAT_HASH);
  }

  @SuppressWarnings("unchecked")
  private static <K> FlatMaps.Keys<K> keysFor(KeyOrder<K> order) {
    return (FlatMaps.Keys<K>)
        (order.equals(KeyOrder.LONGS) ? FlatMaps.Keys.LONGS : FlatMaps.Keys.BYTES);
  }

  /** Returns a map in which each of the keys is its own value. */
  TxMap<Long, Long> of(long... keys) {
    return isOrdered()
        ? orderedOf(keys)
        : fill(this.<Long, Long>newHashed(FlatMaps.Keys.LONGS), keys);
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
