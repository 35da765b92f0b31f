package io.txkv.store;

import io.txkv.index.HashedIndex;
import io.txkv.medley.Transaction;
import io.txkv.montage.Handle;
import io.txkv.montage.KeyHash;
import io.txkv.montage.Payload;
import io.txkv.montage.Payloads;
import io.txkv.structures.HashIndex;
import java.util.Arrays;
import java.util.function.Predicate;

/** Michael's hash table as a store's index. */
final class MichaelIndex extends LinkedIndex<HashIndex<byte[], Handle>>
    implements HashedIndex<Payload> {
  MichaelIndex(Payloads payloads, KeyHash keyHash) {
    super(
        payloads, new HashIndex<>(key -> (int) (keyHash.of(key) >>> Integer.SIZE), Arrays::equals));
  }

  @Override
  public int visit(Transaction tx, int position, Predicate<Payload> visitor) {
    return map.visit(tx, position, handle -> visitor.test(handle.load(payloads)));
  }

  /** Fills the index with recovered records, before any other use. */
  void load(long[] addresses) {
    Arrays.stream(addresses)
        .parallel()
        .forEach(at -> map.insert(Transaction.none(), payloads.recoveredKey(at), new Handle(at)));
  }
}
