package io.txkv.montage;

import io.txkv.pmem.Medium;
import io.txkv.pmem.NoSpaceException;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The free segments, the growing and shrinking of the files, and the count of live bytes.
 *
 * <p>The last few free segments are reserved: transactions that only remove may go further than
 * those that add, and only the cleaner takes the very last. So a full store can always be emptied.
 * Taking and freeing are lock-free; one thread at a time grows and shrinks.
 */
final class Space {
  /** What must stay free after a transaction that adds data has taken a segment. */
  static final int FLOOR_FOR_ADDING = 5;

  /** The same for one that does not. The rest lets the cleaner work ahead. */
  static final int FLOOR_FOR_REMOVING = 3;

  /** Beyond this share of live data, cleaning would copy several bytes for each that it frees. */
  private static final double MOST_LIVE_SHARE = 0.85;

  private static final Logger LOG = LoggerFactory.getLogger(Space.class);

  final LongAdder liveBytes = new LongAdder();

  private final Medium medium;
  private final RootFile root;
  private final Pools pools;
  private final long maxBytes;
  private final AtomicLong nextGeneration;

  /** The free segments, each as the address of its start with no incarnation. */
  private final ConcurrentSkipListSet<Long> free = new ConcurrentSkipListSet<>();

  private final AtomicInteger freeCount = new AtomicInteger();

  /** Segments come from this pool while it has any, so that a round usually flushes one file. */
  private volatile int currentPool;

  private volatile boolean takesLowestFirst;
  private volatile int capacitySegments;
  private volatile long fileBytes = RootFile.SIZE_BYTES;
  private volatile boolean deviceIsFull;

  Space(Medium medium, RootFile root, Pools pools, long maxBytes, long firstGeneration) {
    this.medium = medium;
    this.root = root;
    this.pools = pools;
    this.maxBytes = maxBytes;
    this.nextGeneration = new AtomicLong(firstGeneration);
    pools.all().forEach(this::adopt);
  }

  /** Takes a segment if {@code floor} others stay free, and otherwise throws {@code shortage}. */
  Segment take(int floor, long birthVersion, Supplier<RuntimeException> shortage) {
    if (!claimOne(floor)) {
      throw shortage.get();
    }
    Long polled;
    do { // The count never runs ahead of the set.
      polled = takesLowestFirst ? null : free.ceiling(addressOf(currentPool, 0));
      polled = polled != null ? polled : free.ceiling(Long.MIN_VALUE);
    } while (polled == null || !free.remove(polled));
    Pool pool = pools.pool(Address.pool(polled));
    currentPool = pool.number;
    int index = Address.segment(polled);
    Segment segment = new Segment(pool, index, nextGeneration.getAndIncrement(), birthVersion);
    pool.setSegment(index, segment);
    return segment;
  }

  private static long addressOf(int pool, int index) {
    return Address.of(pool, index, (char) 0);
  }

  private boolean claimOne(int floor) {
    for (int count = freeCount.get(); count > floor; count = freeCount.get()) {
      if (freeCount.compareAndSet(count, count - 1)) {
        return true;
      }
    }
    return false;
  }

  /** Has segments taken from the start of the store, as they must be while its end is emptied. */
  void takeLowestFirst(boolean lowestFirst) {
    takesLowestFirst = lowestFirst;
  }

  /** Takes a segment out of use if it is free and {@code floor} others stay so. */
  boolean withdraw(Pool pool, int index, int floor) {
    if (!claimOne(floor)) {
      return false;
    }
    boolean withdrawn = free.remove(addressOf(pool.number, index));
    if (!withdrawn) {
      freeCount.incrementAndGet();
    }
    return withdrawn;
  }

  /** Adds a segment that is new or was withdrawn to the free ones. */
  void restore(Pool pool, int index) {
    free.add(addressOf(pool.number, index));
    freeCount.incrementAndGet();
  }

  /** Frees a segment that no frontier lists. One who still reads it will find that it has gone. */
  void free(Segment segment) {
    segment.pool.setSegment(segment.index, null);
    restore(segment.pool, segment.index);
  }

  int freeSegments() {
    return freeCount.get();
  }

  int capacitySegments() {
    return capacitySegments;
  }

  long fileBytes() {
    return fileBytes;
  }

  long usedBytes() {
    return (long) (capacitySegments - freeCount.get()) * root.geometry.segmentBytes();
  }

  long maxBytes() {
    return maxBytes;
  }

  boolean deviceIsFull() {
    return deviceIsFull;
  }

  /** Returns the live bytes beyond which transactions that add data are refused. */
  long liveLimitBytes() {
    long segmentBytes = root.geometry.segmentBytes();
    long roomBytes = deviceIsFull ? Math.min(maxBytes, capacitySegments * segmentBytes) : maxBytes;
    long lessReserve = roomBytes - (FLOOR_FOR_ADDING + 3) * segmentBytes;
    return (long) Math.min(roomBytes * MOST_LIVE_SHARE, lessReserve * 0.9);
  }

  int liveSegments() {
    return (int) (liveBytes.sum() / root.geometry.segmentBytes());
  }

  /** Returns how many segments the cleaner tries to keep free in a store of that capacity. */
  int wantedFreeSegmentsAt(int capacity) {
    int ahead = Math.min(Math.min(capacity / 6, (capacity - liveSegments()) / 4), 256);
    return FLOOR_FOR_ADDING + 2 + Math.max(0, ahead);
  }

  /**
   * Returns how many segments must be free in a store of that capacity, or else it grows. It does
   * so while it is small or more than a third live, because spare room makes cleaning cheap.
   * Growing well ahead finds a full disk while there is still room to clean in.
   */
  int growthThresholdAt(int capacity) {
    boolean grows =
        capacity < root.geometry.largePoolSegments() / 2 || liveSegments() > capacity / 3;
    return grows ? wantedFreeSegmentsAt(capacity) + capacity / 5 : 0;
  }

  /** Returns how many segments must stay free while the store shrinks to that capacity. */
  int spareSegmentsAt(int capacity) {
    return Math.max(FLOOR_FOR_ADDING + 2, fileBytes > maxBytes ? 0 : growthThresholdAt(capacity));
  }

  /** Returns the least capacity that holds the live data, and would not grow again at once. */
  int leastCapacitySegments() {
    int needed = root.geometry.segmentsFor(liveBytes.sum()) + 2;
    int capacity = Math.max(needed, root.geometry.smallPoolSegments());
    while (capacity - needed < Math.max(FLOOR_FOR_ADDING + 2, growthThresholdAt(capacity))) {
      capacity++;
    }
    return capacity;
  }

  /** Returns by how many segments the files pass the maximum size, or 0 if the data does too. */
  int excessSegments() {
    if (fileBytes <= maxBytes || liveBytes.sum() > liveLimitBytes()) {
      return 0;
    }
    return (int) ((fileBytes - maxBytes - 1) / root.geometry.segmentBytes() + 1);
  }

  Pool lastPool() {
    List<Pool> all = pools.all();
    return all.get(all.size() - 1);
  }

  /**
   * Cuts off the last pool's segments from {@code keptSegments} on, which have been withdrawn.
   *
   * @param publish runs its argument, and then publishes and confirms a frontier, all in one round
   */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the one thread that grows gets here.
  void cut(int keptSegments, Consumer<Runnable> publish) {
    Pool last = lastPool();
    int removedSegments = last.segmentCount - keptSegments;
    int removedBytes = last.fileBytes() - (keptSegments == 0 ? 0 : last.segmentStart(keptSegments));
    publish.accept(keptSegments == 0 ? pools::removeLast : () -> last.segmentCount = keptSegments);
    try {
      if (keptSegments == 0) {
        medium.delete(Pool.fileName(last.number));
      } else {
        medium.shorten(Pool.fileName(last.number), last.fileBytes());
      }
    } catch (IOException e) {
      LOG.warn("Disk space stays in use until the next start: {}", e.getMessage());
    }
    capacitySegments -= removedSegments;
    fileBytes -= removedBytes;
    deviceIsFull = false;
    LOG.info("The store's files have shrunk to {} MiB", fileBytes >> 20);
  }

  /** See {@link Medium#adaptToFreeSpace}. */
  void adaptToFreeSpace() {
    medium.adaptToFreeSpace();
  }

  boolean mayGrow() {
    return nextPoolSegments() > 0;
  }

  /** Adds a pool: as large as the store so far, or else the largest that the device takes. */
  boolean grow() {
    for (int segments = nextPoolSegments(); segments > 0; segments /= 2) {
      try {
        Pool pool = Pool.create(medium, root, pools.count(), segments);
        pools.add(pool);
        adopt(pool);
        deviceIsFull = false;
        return true;
      } catch (IOException e) {
        // No data depends on a pool that could not be made, so no cause of that is final.
        if (!(e instanceof NoSpaceException)
            || segments <= root.geometry.smallPoolSegments() / 4
            || segments == 1) {
          if (!deviceIsFull) {
            LOG.warn("The store cannot grow: {}", e.getMessage());
          }
          deviceIsFull = true;
          return false;
        }
      }
    }
    return false;
  }

  private int nextPoolSegments() {
    Geometry geometry = root.geometry;
    int segments =
        Math.min(
            Math.max(capacitySegments, geometry.smallPoolSegments()), geometry.largePoolSegments());
    while (segments > 0 && fileBytes + Pool.fileBytes(geometry, segments) > maxBytes) {
      segments--;
    }
    return pools.count() < Pool.MOST_POOLS ? segments : 0;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the one thread that grows gets here.
  private void adopt(Pool pool) {
    capacitySegments += pool.segmentCount;
    fileBytes += pool.fileBytes();
    for (int index = 0; index < pool.segmentCount; index++) {
      if (pool.segment(index) == null) {
        restore(pool, index);
      }
    }
  }
}
