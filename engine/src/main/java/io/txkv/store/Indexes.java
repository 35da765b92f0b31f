package io.txkv.store;

import io.txkv.index.BTree;
import io.txkv.index.FlatHashMap;
import io.txkv.montage.Handle;
import io.txkv.montage.KeyHash;
import io.txkv.montage.Payloads;
import io.txkv.structures.FraserSkipList;
import io.txkv.structures.KeyOrder;
import io.txkv.structures.NatarajanMittalTree;
import io.txkv.structures.RotatingSkipList;
import io.txkv.structures.TxOrderedMap;

/** Makes the empty structures of one store, each on the index that its type calls for. */
record Indexes(Payloads payloads, KeyHash keyHash, boolean isReplica) {
  Structure create(Definition definition) {
    Tally tally = new Tally(definition.isQueue());
    return switch (definition.type()) {
      case HASH -> hashMap(definition);
      case BTREE -> btree(definition, tally);
      case MICHAEL_HASH ->
          new StoredHashMap(
              definition, Footprint.MICHAEL_HASH, keyHash, new MichaelIndex(payloads, keyHash));
      case SKIPLIST -> linked(definition, tally, new FraserSkipList<>(KeyOrder.BYTES));
      case ROTATING_SKIPLIST -> linked(definition, tally, new RotatingSkipList<>(KeyOrder.BYTES));
      case BST -> linked(definition, tally, new NatarajanMittalTree<>(KeyOrder.BYTES));
      case QUEUE ->
          new StoredQueue(
              definition,
              isReplica ? Footprint.REPLICATED_ITEM : Footprint.FLAT,
              payloads,
              btree(definition, tally));
    };
  }

  StoredHashMap hashMap(Definition definition) {
    return new StoredHashMap(
        definition,
        isReplica ? Footprint.REPLICATED_HASH : Footprint.FLAT,
        keyHash,
        new FlatHashMap<>(payloads, keyHash::of));
  }

  private StoredOrderedMap btree(Definition definition, Tally tally) {
    Footprint footprint =
        isReplica && definition.isQueue() ? Footprint.LINKED_ORDERED : Footprint.BTREE;
    return new StoredOrderedMap(definition, tally, footprint, payloads, new BTree<>(payloads));
  }

  private StoredOrderedMap linked(
      Definition definition, Tally tally, TxOrderedMap<byte[], Handle> map) {
    return new StoredOrderedMap(
        definition,
        tally,
        Footprint.LINKED_ORDERED,
        payloads,
        new LinkedOrderedIndex(payloads, map));
  }
}
