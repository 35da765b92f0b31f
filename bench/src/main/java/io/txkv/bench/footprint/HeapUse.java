package io.txkv.bench.footprint;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Fork;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Scope;
import io.txkv.store.HostedStore;
import io.txkv.store.Op;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.io.Serializable;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Objects;

/**
 * The bytes of Java heap that an index takes for each key or item. They rise and fall as tables and
 * leaves split, so they are measured at several sizes, of which the largest is twice the smallest.
 */
public record HeapUse(double leastBytes, double mostBytes) implements Serializable {
  private static final int STEPS = 10;
  private static final int OPS_PER_TRANSACTION = 10;

  /** Loads a structure in a new JVM with {@code count} random keys, or items. */
  public static HeapUse measure(StructureType type, int count) throws IOException {
    try (Scope scope = new Scope()) {
      Place place = Place.emulatedDax(scope);
      return Fork.start(scope, place.environment(), place::open)
          .call(store -> measure(store, type, count / STEPS));
    }
  }

  private static HeapUse measure(HostedStore store, StructureType type, int perStep) {
    store.execute(List.of(new Op.Create(Records.MAP, type)));
    // The first write loads classes, whose constants would count against the keys.
    add(store, type, -1, 0);
    long before = liveBytes(store);
    DoubleSummaryStatistics bytes = new DoubleSummaryStatistics();
    for (int step = 1; step <= STEPS; step++) {
      add(store, type, (step - 1) * perStep, step * perStep);
      if (step >= STEPS / 2) {
        bytes.accept((liveBytes(store) - before) / (double) (step * perStep));
      }
    }
    BenchFailure.expect("the size", (long) STEPS * perStep + 1, store.structures().get(0).size());
    return new HeapUse(bytes.getMin(), bytes.getMax());
  }

  private static void add(HostedStore store, StructureType type, int from, int to) {
    for (int number = from; number < to; ) {
      List<Op> ops = new ArrayList<>(OPS_PER_TRANSACTION);
      for (; number < to && ops.size() < OPS_PER_TRANSACTION; number++) {
        // Random keys share no prefix that an index could leave out.
        byte[] key = Records.value(number, Records.KEY_BYTES);
        Op.Source value = Op.Source.of(Records.value(number, Records.VALUE_BYTES));
        ops.add(
            type == StructureType.QUEUE
                ? new Op.Enqueue(Records.MAP, value, 0)
                : new Op.Put(Records.MAP, key, value, Op.Expiry.NEVER, false));
      }
      store.execute(ops);
    }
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
