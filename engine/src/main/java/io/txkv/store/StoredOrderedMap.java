package io.txkv.store;

import io.txkv.medley.Transaction;
import io.txkv.montage.Payload;
import io.txkv.montage.Pools;
import io.txkv.structures.KeyOrder;
import io.txkv.structures.TxOrderedMap;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** An ordered map, of any kind, from keys on the heap to payloads' handles. */
final class StoredOrderedMap extends StoredMap {
  /** A handle, the nodes over it in the largest kind of index, and the header of its key. */
  private static final int ENTRY_BYTES = 176;

  /** In a map of a third of this size, prefetching costs about what it saves. */
  static final int LARGE_KEYS = 100_000;

  private static final int CHANGES_PER_SAMPLE = 1024;

  @SuppressWarnings("ArrayRecordComponent")
  private record Keyed(long prefix, byte[] key, Payload payload) implements Comparable<Keyed> {
    @Override
    public int compareTo(Keyed other) {
      int byPrefix = Long.compare(prefix, other.prefix);
      return byPrefix != 0 ? byPrefix : KeyOrder.BYTES.compare(key, other.key);
    }
  }

  final TxOrderedMap<byte[], Payload> index;
  private final LongAdder size = new LongAdder();

  /** Whether the index is likely to exceed the processor's caches. It lags behind the size. */
  volatile boolean isLarge;

  StoredOrderedMap(Definition definition, Pools pools, TxOrderedMap<byte[], Payload> index) {
    super(definition, pools);
    this.index = index;
  }

  @Override
  int hash(byte[] key) {
    return 0;
  }

  @Override
  @Nullable Payload indexGet(Transaction tx, byte[] key) {
    return index.get(tx, key);
  }

  @Override
  @Nullable Payload indexPut(Transaction tx, byte[] key, Payload payload) {
    return countIfAdded(tx, index.put(tx, key.clone(), payload));
  }

  @Override
  @Nullable Payload indexInsert(Transaction tx, byte[] key, Payload payload) {
    return countIfAdded(tx, index.insert(tx, key.clone(), payload));
  }

  @Override
  @Nullable Payload indexRemove(Transaction tx, byte[] key) {
    Payload old = index.remove(tx, key);
    if (old != null) {
      tx.addToCleanups(() -> count(-1));
    }
    return old;
  }

  private @Nullable Payload countIfAdded(Transaction tx, @Nullable Payload old) {
    if (old == null) {
      tx.addToCleanups(() -> count(1));
    }
    return old;
  }

  @Override
  void forEach(Consumer<Payload> visitor) {
    index.forEachValue(visitor);
  }

  @Override
  void load(List<Payload> payloads) {
    Keyed[] sorted = new Keyed[payloads.size()];
    for (int i = 0; i < sorted.length; i++) {
      byte[] key = payloads.get(i).key(pools);
      sorted[i] = new Keyed(KeyOrder.BYTES.prefix(key), key, payloads.get(i));
    }
    Arrays.parallelSort(sorted);
    List<byte[]> keys = Arrays.stream(sorted).map(Keyed::key).toList();
    List<Payload> values = Arrays.stream(sorted).map(Keyed::payload).toList();
    Arrays.fill(sorted, null); // The index is about to need the room.
    index.load(keys, values);
    size.add(keys.size());
    isLarge = keys.size() >= LARGE_KEYS;
  }

  private void count(int change) {
    size.add(change);
    // Reading the size costs a cache miss for each other writer, so it is only sampled.
    if (ThreadLocalRandom.current().nextInt(CHANGES_PER_SAMPLE) == 0) {
      isLarge = size() >= LARGE_KEYS;
    }
  }

  long size() {
    return Math.max(0, size.sum());
  }

  @Override
  int indexBytes(Payload payload) {
    return ENTRY_BYTES + payload.keyBytes();
  }

  @Override
  StoreStats.Structure describe() {
    return new StoreStats.Structure(definition.name(), definition.type(), size(), 0);
  }
}
