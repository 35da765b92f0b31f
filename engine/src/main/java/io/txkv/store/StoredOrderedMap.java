package io.txkv.store;

import io.txkv.index.BTree;
import io.txkv.index.OrderedIndex;
import io.txkv.montage.LiveRecords;
import io.txkv.montage.Payload;
import io.txkv.montage.Payloads;

/** A map that keeps its keys in order. */
final class StoredOrderedMap extends StoredMap {
  final OrderedIndex<Payload> index;
  private final Payloads payloads;

  StoredOrderedMap(
      Definition definition,
      Tally tally,
      Footprint footprint,
      Payloads payloads,
      OrderedIndex<Payload> index) {
    super(definition, tally, footprint, index);
    this.payloads = payloads;
    this.index = index;
  }

  @Override
  void fill(LiveRecords found) {
    fill(found.takeAddresses());
  }

  /** Fills the index with recovered records, before any other use. */
  void fill(long[] addresses) {
    if (index instanceof BTree<Payload> tree) {
      BTree<Payload>.Loader loader = tree.loader();
      KeySort.forEachInOrder(addresses, payloads::recoveredKey, loader::add);
      loader.finish();
    } else {
      ((LinkedOrderedIndex) index).load(addresses);
    }
  }
}
