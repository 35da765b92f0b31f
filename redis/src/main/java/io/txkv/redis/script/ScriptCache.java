package io.txkv.redis.script;

import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The scripts that EVALSHA can run. As in Redis, a restart forgets them. When it is full, those
 * that only EVAL brought make room, oldest first. One that SCRIPT LOAD brought stays, since a
 * client may rely on it inside MULTI. Lookups take no lock.
 */
final class ScriptCache {
  private final long capacityBytes;
  private final Map<String, Script> scripts = new ConcurrentHashMap<>();
  private final Set<String> evictable = new LinkedHashSet<>();
  private long usedBytes;

  ScriptCache(long capacityBytes) {
    this.capacityBytes = capacityBytes;
  }

  @Nullable Script find(String sha) {
    return scripts.get(sha);
  }

  /** Keeps a script if there is room, and returns whether there was. */
  synchronized boolean add(Script script, boolean stays) {
    if (!scripts.containsKey(script.sha())) {
      for (Iterator<String> oldest = evictable.iterator(); !fits(script) && oldest.hasNext(); ) {
        usedBytes -= Objects.requireNonNull(scripts.remove(oldest.next())).heapBytes();
        oldest.remove();
      }
      if (!fits(script)) {
        return false;
      }
      scripts.put(script.sha(), script);
      usedBytes += script.heapBytes();
      evictable.add(script.sha());
    }
    if (stays) {
      evictable.remove(script.sha());
    }
    return true;
  }

  synchronized void clear() {
    scripts.clear();
    evictable.clear();
    usedBytes = 0;
  }

  private boolean fits(Script script) {
    return usedBytes + script.heapBytes() <= capacityBytes;
  }
}
