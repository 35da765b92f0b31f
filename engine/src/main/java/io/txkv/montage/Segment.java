package io.txkv.montage;

import io.txkv.pmem.Region;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jspecify.annotations.Nullable;

/**
 * One use of a stretch of a pool, from being taken until being freed. Reuse makes a new object.
 *
 * <pre>
 *   free --take--&gt; open --full--&gt; sealed --cleaned--&gt; retired --delisted--&gt; free
 * </pre>
 *
 * One lane appends to it, so its original records are in the order of their versions.
 */
final class Segment {
  /** Smaller than any record, so each has a bit of its own among the hints. */
  private static final int HINT_GRANULE_SHIFT = 4;

  /** Larger records are so few to a segment that looking each one up is cheap. */
  private static final int LARGEST_HINTED_RECORD_BYTES = 512;

  /** Lanes count dead bytes on cache lines of their own, as all of them kill in every segment. */
  private static final int STRIPES = 4;

  private static final int STRIPE_INTS = 16;
  private static final int CACHE_LINE_BYTES = 64;

  final Pool pool;
  final int index;
  final int start;
  private final Region region;
  private final int capacityBytes;
  private final long firstAddress;

  /** Never the same for two uses. Each record's checksum covers it. */
  final long generation;

  /** Whatever replaces or removes a payload in this segment has a higher version. */
  final long birthVersion;

  // Written by the lane's holder, and read by others only for what the lane has published.
  int writtenBytes;
  int removalBytes;
  long newestRemovalVersion;
  boolean closedEarly;
  @Nullable Segment next;
  boolean holdsExpiring;

  /** At least the version of each original record here, or 0 if there are only copies. */
  long newestOriginalVersion;

  // Written by the advancer.
  volatile int durableBytes;

  /** Whether all that this segment will ever hold is durable. */
  volatile boolean sealed;

  // Written by the cleaner.
  volatile boolean retired;

  // Owned by the search for expired keys: how far it has looked, and the next expiry in that part.
  int searchedBytes;
  long nextExpiryMillis = Long.MAX_VALUE;

  /** How many snapshots have yet to read from here. */
  final AtomicInteger pins = new AtomicInteger();

  private final AtomicIntegerArray deadBytes = new AtomicIntegerArray((STRIPES + 1) * STRIPE_INTS);

  /** Bits that spare the cleaner a lookup. A race may lose a bit, but never sets a wrong one. */
  private long @Nullable [] deadHints;

  Segment(Pool pool, int index, long generation, long birthVersion) {
    this.pool = pool;
    this.index = index;
    this.start = pool.segmentStart(index);
    this.region = pool.region;
    this.capacityBytes = pool.segmentStart(index + 1) - start;
    this.firstAddress = Address.of(pool.number, index, pool.nextIncarnation(index, generation));
    this.generation = generation;
    this.birthVersion = birthVersion;
  }

  long address(int position) {
    return firstAddress | position;
  }

  /** Returns whether an address is of this use of the stretch. */
  boolean has(long address) {
    return (address ^ firstAddress) < Address.MOST_SEGMENT_BYTES;
  }

  /** Returns whether all that this thread has read from here so far was of this use. */
  boolean isStillInUse() {
    VarHandle.acquireFence();
    return pool.segment(index) == this;
  }

  /** Returns the length that the record at a position claims to have. */
  int lengthAt(int position) {
    return Records.lengthBytes(region.getLong(start + position + Records.FLAGS_OFFSET));
  }

  long versionAt(int position) {
    return region.getLong(start + position + Records.VERSION_OFFSET);
  }

  /** Returns the key of a record that has been verified, and cannot be overwritten meanwhile. */
  byte[] keyAt(int position) {
    long lengths = region.getLong(start + position + Records.FLAGS_OFFSET);
    byte[] key = new byte[Records.keyBytes(lengths)];
    copy(position + Records.headerBytes((int) lengths), key, key.length);
    return key;
  }

  void copy(int position, byte[] target, int lengthBytes) {
    region.get(start + position, target, 0, lengthBytes);
  }

  /** Brings the first two cache lines of a record into the cache. */
  long touch(int position) {
    int next = Math.min(start + position + CACHE_LINE_BYTES, region.sizeBytes() - Integer.BYTES);
    return (long) region.getInt(start + position) + region.getInt(next);
  }

  DamageException wrongChecksumAt(int position) {
    return damageAt(position, "a record's checksum is wrong");
  }

  DamageException damageAt(int position, String problem) {
    return pool.damage(start + position, problem);
  }

  int capacityBytes() {
    return capacityBytes;
  }

  /** Keeps the summaries of what is here up to date with one more record. */
  void noteRecord(int flags, long version, int recordBytes) {
    if ((flags & Records.COPY) == 0) {
      newestOriginalVersion = Math.max(newestOriginalVersion, version);
    }
    if ((flags & Records.REMOVAL) != 0) {
      removalBytes += recordBytes;
      newestRemovalVersion = Math.max(newestRemovalVersion, version);
    }
    if ((flags & Records.EXPIRES) != 0) {
      holdsExpiring = true;
    }
  }

  /** Returns the bytes of payloads that have been replaced, removed or moved. */
  int deadBytes() {
    int sum = 0;
    for (int stripe = 1; stripe <= STRIPES; stripe++) {
      sum += deadBytes.get(stripe * STRIPE_INTS);
    }
    return sum;
  }

  void addDeadBytes(int lengthBytes) {
    deadBytes.addAndGet(STRIPE_INTS, lengthBytes);
  }

  /** Counts a record as dead. Threads that do so at once should give different stripes. */
  void markDead(int position, int lengthBytes, int stripe) {
    if (lengthBytes <= LARGEST_HINTED_RECORD_BYTES) {
      long[] hints = deadHints;
      if (hints == null) {
        hints = new long[(capacityBytes() >>> HINT_GRANULE_SHIFT) / Long.SIZE + 1];
        deadHints = hints;
      }
      int bit = position >>> HINT_GRANULE_SHIFT;
      hints[bit / Long.SIZE] |= 1L << bit;
    }
    deadBytes.addAndGet((1 + (stripe & (STRIPES - 1))) * STRIPE_INTS, lengthBytes);
  }

  boolean isKnownDead(int position) {
    long[] hints = deadHints;
    int bit = position >>> HINT_GRANULE_SHIFT;
    return hints != null && (hints[bit / Long.SIZE] & 1L << bit) != 0;
  }

  /** Returns what a checksum is mixed with, so that a record is valid only here and now. */
  int salt(int position) {
    return (int) (((generation * 0x9e3779b97f4a7c15L + position) * 0xbf58476d1ce4e5b9L) >>> 32);
  }
}
