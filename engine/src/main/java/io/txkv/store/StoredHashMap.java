package io.txkv.store;

import io.txkv.medley.Transaction;
import io.txkv.montage.KeyHash;
import io.txkv.montage.Payload;
import io.txkv.montage.Pools;
import io.txkv.structures.HashIndex;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A hash map whose nodes are the payloads' handles. Not even its keys are on the heap. */
final class StoredHashMap extends StoredMap {
  /** A handle, and its share of the buckets. */
  private static final int ENTRY_BYTES = 76;

  final HashIndex<byte[], Payload> index;
  final KeyHash keyHash;

  StoredHashMap(Definition definition, Pools pools, KeyHash keyHash) {
    super(definition, pools);
    this.keyHash = keyHash;
    this.index = new HashIndex<>((payload, key) -> payload.hasKey(pools, key));
  }

  @Override
  int hash(byte[] key) {
    return keyHash.of(key);
  }

  @Override
  @Nullable Payload indexGet(Transaction tx, byte[] key) {
    return index.get(tx, key, hash(key));
  }

  @Override
  @Nullable Payload indexPut(Transaction tx, byte[] key, Payload payload) {
    return index.put(tx, key, payload);
  }

  @Override
  @Nullable Payload indexInsert(Transaction tx, byte[] key, Payload payload) {
    return index.insert(tx, key, payload);
  }

  @Override
  @Nullable Payload indexRemove(Transaction tx, byte[] key) {
    return index.remove(tx, key, hash(key));
  }

  @Override
  void forEach(Consumer<Payload> visitor) {
    index.visit(
        Transaction.none(),
        HashIndex.EDGE,
        payload -> {
          visitor.accept(payload);
          return true;
        });
  }

  @Override
  void load(List<Payload> payloads) {
    index.load(payloads);
  }

  @Override
  int indexBytes(Payload payload) {
    return ENTRY_BYTES;
  }

  @Override
  StoreStats.Structure describe() {
    return new StoreStats.Structure(definition.name(), definition.type(), index.size(), 0);
  }
}
