package io.txkv.torture.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.Batch;
import io.txkv.store.HostedStore;
import io.txkv.store.Op;
import io.txkv.store.Outcome;
import io.txkv.store.StoreStats;
import io.txkv.store.StructureType;
import io.txkv.store.TinyStores;
import java.io.IOException;
import java.util.List;

/** Small stores that between them hold every kind of record, and a way to use any store. */
final class Samples {
  private Samples() {}

  static List<SimulatedMedium> stores() throws IOException {
    Op item = new Op.Enqueue("q", Op.Source.of(bytes("item")), 0);
    return List.of(
        store(put("h", "a", "1", 0), put("h", "b", "2", 5000), remove("h", "a")),
        store(put("h", "in parts", "x".repeat(150), 0)),
        store(item, item, item, new Op.Dequeue("q", true, 0), new Op.Dequeue("q", true, 5000)),
        store(new Op.Create("s", StructureType.SKIPLIST), put("s", "k", "v", 0), new Op.Drop("s")),
        store(
            new Op.Create("b", StructureType.BTREE),
            put("b", "key 1", "v", 0),
            put("b", "key 2", "w", 5000),
            remove("b", "key 1")),
        store(
            new Op.Create("m", StructureType.MICHAEL_HASH),
            put("m", "k", "v", 0),
            remove("m", "k")),
        store(
            new Op.Create("b", StructureType.BTREE),
            new Op.Create("m", StructureType.MICHAEL_HASH),
            put("b", "k", "v", 0),
            put("m", "k", "v", 0),
            put("h", "k", "v", 0)),
        store(new Op.Create("t", StructureType.BST), put("t", "k", "v", 0), put("t", "l", "w", 0)));
  }

  /** Reads and changes every structure. The store may refuse, but it must not throw. */
  static void exercise(HostedStore store) {
    for (StoreStats.Structure structure : store.structures()) {
      String name = structure.name();
      List<Op> ops =
          structure.type() == StructureType.QUEUE
              ? List.of(
                  new Op.Dequeue(name, false, 1), new Op.Enqueue(name, Op.Source.of(bytes("")), 0))
              : List.of(new Op.Page(name, null, null, 0), put(name, "k", "v", 0));
      ops.forEach(op -> store.attempt(Batch.of(List.of(op))));
    }
    store.attempt(keyed(put("h", "a", "1", 0)));
  }

  /** Commits each operation in a transaction of its own, the first with an idempotency key. */
  private static SimulatedMedium store(Op first, Op... rest) throws IOException {
    SimulatedMedium medium = new SimulatedMedium();
    try (HostedStore store = TinyStores.open(medium)) {
      assertThat(store.attempt(keyed(first))).isInstanceOf(Outcome.Committed.class);
    }
    try (HostedStore store = TinyStores.open(medium)) {
      List.of(rest).forEach(op -> store.execute(List.of(op)));
    }
    return medium;
  }

  private static Batch keyed(Op op) {
    return new Batch(List.of(op), bytes("once"), 0, List.of());
  }

  private static Op put(String map, String key, String value, long ttlMillis) {
    return new Op.Put(
        map, bytes(key), Op.Source.of(bytes(value)), new Op.Expiry(ttlMillis, 0), false);
  }

  private static Op remove(String map, String key) {
    return new Op.Remove(map, bytes(key), false);
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}
