package io.txkv.store;

import io.txkv.montage.History;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.jspecify.annotations.Nullable;

/**
 * The structures that were dropped within the log's history. Records name a structure only by id,
 * so a watcher that is behind needs these to know which of them it was watching.
 */
final class DroppedStructures {
  private static final int MOST_REMEMBERED = 10_000;

  private record Drop(long id, long version) {}

  private final Map<Long, Definition> byId = new ConcurrentHashMap<>();
  private final Queue<Drop> oldestFirst = new ConcurrentLinkedQueue<>();

  /** Remembers a drop. To stay within its bound, this may shorten the history. */
  void add(Definition definition, long version, History history) {
    byId.put(definition.id(), definition);
    oldestFirst.add(new Drop(definition.id(), version));
    for (Drop oldest = oldestFirst.peek();
        oldest != null && (oldest.version <= history.floor() || byId.size() > MOST_REMEMBERED);
        oldest = oldestFirst.peek()) {
      history.forget(oldest.version);
      oldestFirst.remove(oldest);
      byId.remove(oldest.id);
    }
  }

  @Nullable Definition withId(long id) {
    return byId.get(id);
  }
}
