package io.txkv.bench.footprint;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Fork;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Scope;
import io.txkv.store.HostedStore;
import io.txkv.store.Op;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.util.List;
import java.util.Objects;

/** How much Java heap a store's index takes. */
public final class HeapUse {
  private HeapUse() {}

  /** Loads a map in a new JVM, and returns by how much each key grew the collected heap. */
  public static double bytesPerKey(StructureType type, int keys, int valueBytes)
      throws IOException {
    try (Scope scope = new Scope()) {
      Place place = Place.emulatedDax(scope);
      return Fork.start(scope, place.environment(), place::open)
          .call(store -> measure(store, type, keys, valueBytes));
    }
  }

  private static double measure(HostedStore store, StructureType type, int keys, int valueBytes) {
    store.execute(List.of(new Op.Create(Records.MAP, type)));
    // The first put loads classes, whose constants would count against the keys.
    Records.put(store, 1, valueBytes, index -> keys);
    long before = liveBytes(store);
    Records.put(store, keys, valueBytes, index -> index);
    long after = liveBytes(store);
    BenchFailure.expect("the number of keys", keys + 1L, store.structures().get(0).size());
    return (after - before) / (double) keys;
  }

  private static long liveBytes(HostedStore store) {
    store.sync();
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryPoolMXBeans().stream()
        .filter(pool -> pool.getType() == MemoryType.HEAP)
        .map(MemoryPoolMXBean::getCollectionUsage)
        .filter(Objects::nonNull)
        .mapToLong(usage -> usage.getUsed())
        .sum();
  }
}
