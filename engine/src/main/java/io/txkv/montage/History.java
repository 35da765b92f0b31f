package io.txkv.montage;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** How much of its past the log still holds, and who is reading it. Writers never come here. */
public final class History {
  private final AtomicLong floor;
  private final Set<LogReader> readers = ConcurrentHashMap.newKeySet();

  History(long floor) {
    this.floor = new AtomicLong(floor);
  }

  /** Returns a version such that the original records of all later ones are still in the log. */
  public long floor() {
    return floor.get();
  }

  /** Gives up the history up to {@code version}. */
  public void forget(long version) {
    floor.accumulateAndGet(version, Math::max);
  }

  /** Returns the version after which some reader still needs the history. */
  long oldestWatchedVersion() {
    long oldest = Long.MAX_VALUE;
    for (LogReader reader : readers) {
      long position = reader.position();
      oldest = position >= floor() ? Math.min(oldest, position) : oldest;
    }
    return oldest;
  }

  void add(LogReader reader) {
    readers.add(reader);
  }

  void remove(LogReader reader) {
    readers.remove(reader);
  }
}
