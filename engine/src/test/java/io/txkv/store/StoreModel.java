package io.txkv.store;

import static io.txkv.store.TestStore.text;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * What a store should hold, in plain collections. It knows the writes that random histories use.
 */
final class StoreModel {
  private record Value(String text, long expiresAtMillis) {}

  private record Named(StructureType type, TreeMap<String, Value> map, ArrayDeque<String> queue) {
    Named(StructureType type) {
      this(type, new TreeMap<>(), new ArrayDeque<>());
    }
  }

  private final Map<String, Named> structures = new TreeMap<>();

  StoreModel copy() {
    StoreModel copy = new StoreModel();
    structures.forEach(
        (name, it) ->
            copy.structures.put(name, new Named(it.type, new TreeMap<>(it.map), it.queue.clone())));
    return copy;
  }

  boolean has(String name) {
    return structures.containsKey(name);
  }

  void apply(Op op, long nowMillis) {
    Named target = structures.get(op.name());
    if (op instanceof Op.Create create) {
      structures.putIfAbsent(op.name(), new Named(create.type()));
    } else if (op instanceof Op.Drop) {
      structures.remove(op.name());
    } else if (op instanceof Op.Put put) {
      long ttl = put.expiry().afterMillis();
      Value value =
          new Value(text(put.value().bytes()), ttl == 0 ? Long.MAX_VALUE : nowMillis + ttl);
      ensure(op, StructureType.HASH).map.put(text(put.key()), value);
    } else if (op instanceof Op.Insert insert) {
      Value fresh = new Value(text(insert.value().bytes()), Long.MAX_VALUE);
      ensure(op, StructureType.HASH)
          .map
          .merge(
              text(insert.key()), fresh, (old, it) -> old.expiresAtMillis > nowMillis ? old : it);
    } else if (op instanceof Op.Enqueue enqueue) {
      ensure(op, StructureType.QUEUE).queue.add(text(enqueue.value().bytes()));
    } else if (op instanceof Op.Remove remove && target != null) {
      target.map.remove(text(remove.key()));
    } else if (op instanceof Op.Dequeue && target != null) {
      target.queue.poll();
    }
  }

  /** Returns the same as {@link TestStore#contents}. */
  Map<String, List<String>> contents(long nowMillis) {
    Map<String, List<String>> all = new TreeMap<>();
    structures.forEach(
        (name, it) -> {
          List<String> lines = new ArrayList<>();
          it.map.forEach(
              (key, value) -> {
                if (value.expiresAtMillis > nowMillis) {
                  lines.add(key + "=" + value.text);
                }
              });
          lines.sort(null);
          lines.addAll(it.queue);
          all.put(name + ":" + it.type.label(), lines);
        });
    return all;
  }

  private Named ensure(Op op, StructureType type) {
    return structures.computeIfAbsent(op.name(), unused -> new Named(type));
  }
}
