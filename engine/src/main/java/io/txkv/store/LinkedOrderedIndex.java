package io.txkv.store;

import io.txkv.index.OrderedIndex;
import io.txkv.medley.Transaction;
import io.txkv.montage.Handle;
import io.txkv.montage.Payload;
import io.txkv.montage.Payloads;
import io.txkv.structures.TxOrderedMap;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/** One of the paper's two skiplists, or its search tree, as a store's index. */
final class LinkedOrderedIndex extends LinkedIndex<TxOrderedMap<byte[], Handle>>
    implements OrderedIndex<Payload> {
  LinkedOrderedIndex(Payloads payloads, TxOrderedMap<byte[], Handle> map) {
    super(payloads, map);
  }

  @Override
  public void scan(
      Transaction tx,
      byte @Nullable [] from,
      byte @Nullable [] to,
      boolean reverse,
      BiPredicate<byte[], Payload> visitor) {
    map.scan(tx, from, to, reverse, (key, handle) -> visitor.test(key, handle.load(payloads)));
  }

  /** Fills the index with recovered records, before any other use. */
  void load(long[] addresses) {
    List<byte[]> keys = new ArrayList<>(addresses.length);
    List<Handle> handles = new ArrayList<>(addresses.length);
    KeySort.forEachInOrder(
        addresses,
        payloads::recoveredKey,
        (key, address) -> {
          keys.add(key);
          handles.add(new Handle(address));
        });
    map.load(keys, handles);
  }
}
