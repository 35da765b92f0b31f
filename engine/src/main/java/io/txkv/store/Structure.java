package io.txkv.store;

import io.txkv.medley.TxWord;
import io.txkv.montage.KeyHash;
import io.txkv.montage.Payload;
import io.txkv.montage.Pools;
import io.txkv.structures.FraserSkipList;
import io.txkv.structures.KeyOrder;
import io.txkv.structures.NatarajanMittalTree;
import io.txkv.structures.RotatingSkipList;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A named structure: an index on the heap, over payloads that carry its id. */
abstract sealed class Structure permits StoredMap, StoredQueue {
  final Definition definition;
  final long id;
  final Pools pools;

  /** The definition until the structure is dropped. Every transaction that uses it reads this. */
  final TxWord<@Nullable Definition> existence;

  Structure(Definition definition, Pools pools) {
    this.definition = definition;
    this.id = definition.id();
    this.pools = pools;
    this.existence = new TxWord<>(definition);
  }

  static Structure create(Definition definition, Pools pools, KeyHash keyHash) {
    return switch (definition.type()) {
      case HASH, MICHAEL_HASH -> new StoredHashMap(definition, pools, keyHash);
      case SKIPLIST, BTREE ->
          new StoredOrderedMap(definition, pools, new FraserSkipList<>(KeyOrder.BYTES));
      case ROTATING_SKIPLIST ->
          new StoredOrderedMap(definition, pools, new RotatingSkipList<>(KeyOrder.BYTES));
      case BST ->
          new StoredOrderedMap(definition, pools, new NatarajanMittalTree<>(KeyOrder.BYTES));
      case QUEUE -> new StoredQueue(definition, pools);
    };
  }

  /** Returns the committed payload that has a record's key, or null. */
  abstract @Nullable Payload locate(byte[] key);

  /** Visits every committed payload that is there throughout, outside any transaction. */
  abstract void forEach(Consumer<Payload> visitor);

  /** Fills the index with what recovery found, before any other use. */
  abstract void load(List<Payload> payloads) throws IOException;

  /** Returns about how much Java heap the index needs for a payload. */
  abstract int indexBytes(Payload payload);

  abstract StoreStats.Structure describe();
}
