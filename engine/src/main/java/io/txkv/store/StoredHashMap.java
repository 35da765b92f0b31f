package io.txkv.store;

import io.txkv.index.FlatHashMap;
import io.txkv.index.HashedIndex;
import io.txkv.montage.KeyHash;
import io.txkv.montage.LiveRecords;
import io.txkv.montage.Payload;
import java.io.IOException;

/** A map that is listed in the order of its keys' hashes. */
final class StoredHashMap extends StoredMap {
  final HashedIndex<Payload> index;
  final KeyHash keyHash;

  StoredHashMap(
      Definition definition, Footprint footprint, KeyHash keyHash, HashedIndex<Payload> index) {
    super(definition, new Tally(false), footprint, index);
    this.keyHash = keyHash;
    this.index = index;
  }

  @Override
  void fill(LiveRecords found) throws IOException {
    if (index instanceof FlatHashMap<Payload> flat) {
      found.takeByHash(flat::load);
    } else {
      ((MichaelIndex) index).load(found.takeAddresses());
    }
  }
}
