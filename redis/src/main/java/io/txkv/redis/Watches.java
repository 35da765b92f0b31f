package io.txkv.redis;

import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Catches the one change that comparing a watched key's versions would miss: the key was absent,
 * was created, and is absent again.
 *
 * <p>WATCH registers and then reads. An attempt that creates or deletes a key marks its watchers
 * before it commits. So the deletion, which follows WATCH's read, has marked by the time that EXEC
 * can see it. An attempt that then fails has marked in vain, which only makes an EXEC be retried.
 */
final class Watches {
  /** The watching of one connection, up to its EXEC. */
  static final class Watcher {
    volatile boolean isTouched;

    /** Whether the connection is in a MULTI block, and so can write only through its EXEC. */
    boolean isInBlock;
  }

  /** A set is used only inside the map's atomic methods. */
  private final Map<KeyName, Set<Watcher>> watchers = new ConcurrentHashMap<>();

  /** Counts the keys with a watcher. The map's isEmpty can miss one while others come and go. */
  private final AtomicInteger keyCount = new AtomicInteger();

  void add(KeyName key, Watcher watcher) {
    watchers.compute(
        key,
        (unused, present) -> {
          if (present == null) {
            keyCount.incrementAndGet();
          }
          Set<Watcher> set = present != null ? present : new HashSet<>();
          set.add(watcher);
          return set;
        });
  }

  /** Once this has returned, no change of the key marks the watcher. */
  void remove(KeyName key, Watcher watcher) {
    watchers.computeIfPresent(
        key,
        (unused, set) -> {
          set.remove(watcher);
          if (!set.isEmpty()) {
            return set;
          }
          keyCount.decrementAndGet();
          return null;
        });
  }

  /** Marks a key's watchers, but not for their own EXEC, which may have to run again. */
  void touch(int database, byte[] key, Watcher own) {
    if (keyCount.get() > 0) {
      watchers.computeIfPresent(
          new KeyName(database, key),
          (unused, set) -> {
            set.stream()
                .filter(other -> other != own || !own.isInBlock)
                .forEach(other -> other.isTouched = true);
            return set;
          });
    }
  }
}
