package io.txkv.montage;

import io.txkv.pmem.Medium;
import io.txkv.pmem.NoSpaceException;
import java.io.IOException;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The free segments, the growth that adds to them, and the count of live bytes.
 *
 * <p>The last few free segments are reserved: transactions that only remove may go further than
 * those that add, and only the cleaner takes the very last. So a full store can always be emptied.
 * Taking and freeing are lock-free; one thread at a time grows.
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

  /** Their addresses. Taking the lowest keeps the open segments in few files. */
  private final ConcurrentSkipListSet<Long> free = new ConcurrentSkipListSet<>();

  private final AtomicInteger freeCount = new AtomicInteger();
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
    for (int count = freeCount.get(); ; count = freeCount.get()) {
      if (count <= floor) {
        throw shortage.get();
      }
      if (freeCount.compareAndSet(count, count - 1)) {
        break;
      }
    }
    Long polled;
    do {
      polled = free.pollFirst();
    } while (polled == null); // The count never runs ahead of the set.
    Pool pool = pools.pool(polled);
    int index = pool.segmentIndexAt(Pools.offset(polled));
    Segment segment = new Segment(pool, index, nextGeneration.getAndIncrement(), birthVersion);
    pool.setSegment(index, segment);
    return segment;
  }

  /** Frees a segment that no frontier lists and no thread can touch. */
  void free(Segment segment) {
    segment.pool.setSegment(segment.index, null);
    free.add(segment.address(0));
    freeCount.incrementAndGet();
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
    fileBytes += pool.region.sizeBytes();
    for (int index = 0; index < pool.segmentCount; index++) {
      if (pool.segment(index) == null) {
        free.add(Pools.address(pool.number, pool.segmentStart(index)));
        freeCount.incrementAndGet();
      }
    }
  }
}
