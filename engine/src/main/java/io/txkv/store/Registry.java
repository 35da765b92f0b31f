package io.txkv.store;

import io.txkv.index.Location;
import io.txkv.montage.PayloadLocator;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The structures by the ids that their records carry, as the cleaner asks for them. */
final class Registry implements PayloadLocator {
  private final Map<Long, Structure> byId = new ConcurrentHashMap<>();

  @SuppressWarnings("unused") // Keeps the loads of a prefetch from being compiled away.
  private long prefetched;

  void add(Structure structure) {
    byId.put(structure.id, structure);
  }

  void remove(Structure structure) {
    byId.remove(structure.id);
  }

  @Nullable Structure withId(long id) {
    return byId.get(id);
  }

  @Override
  public @Nullable Location find(long id, byte[] key, long address) {
    Structure structure = byId.get(id);
    return structure == null || structure.tally.isDropped() ? null : structure.locate(key, address);
  }

  @Override
  public void prefetch(long id, byte[][] keys, int count) {
    if (byId.get(id) instanceof StoredMap map) {
      prefetched = Prefetch.keys(map.anyIndex, keys, count);
    }
  }
}
