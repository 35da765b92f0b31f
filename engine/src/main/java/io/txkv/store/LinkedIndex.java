package io.txkv.store;

import io.txkv.index.Index;
import io.txkv.index.Location;
import io.txkv.medley.Transaction;
import io.txkv.montage.Handle;
import io.txkv.montage.Payload;
import io.txkv.montage.Payloads;
import io.txkv.structures.TxMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** One of the paper's maps as a store's index. It holds a copy of each key, and a handle. */
abstract class LinkedIndex<M extends TxMap<byte[], Handle>> implements Index<Payload> {
  final Payloads payloads;
  final M map;

  LinkedIndex(Payloads payloads, M map) {
    this.payloads = payloads;
    this.map = map;
  }

  @Override
  public final @Nullable Payload get(Transaction tx, byte[] key) {
    return payloadOf(map.get(tx, key));
  }

  @Override
  public final @Nullable Payload put(Transaction tx, byte[] key, Payload draft) {
    return payloadOf(map.put(tx, key.clone(), Handle.of(draft)));
  }

  @Override
  public final @Nullable Payload insert(Transaction tx, byte[] key, Payload draft) {
    return payloadOf(map.insert(tx, key.clone(), Handle.of(draft)));
  }

  @Override
  public final @Nullable Payload remove(Transaction tx, byte[] key) {
    return payloadOf(map.remove(tx, key));
  }

  @Override
  public final @Nullable Location locate(byte[] key, long address) {
    Handle handle = map.get(Transaction.none(), key);
    return handle == null ? null : handle.ifAt(address);
  }

  @Override
  public final void forEachAddress(LongConsumer visitor) {
    map.forEachValue(handle -> visitor.accept(handle.address()));
  }

  private @Nullable Payload payloadOf(@Nullable Handle handle) {
    return handle == null ? null : handle.load(payloads);
  }
}
