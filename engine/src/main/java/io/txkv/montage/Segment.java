package io.txkv.montage;

import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One use of a stretch of a pool, from being taken until being freed. Reuse makes a new object.
 *
 * <pre>
 *   free --take--&gt; open --full--&gt; sealed --cleaned--&gt; retired --delisted, unread--&gt; free
 * </pre>
 *
 * One lane appends to it, so its original records are in the order of their versions.
 */
final class Segment {
  /** Smaller than any record, so each has a bit of its own among the hints. */
  private static final int HINT_GRANULE_SHIFT = 4;

  /** Larger records are so few to a segment that looking each one up is cheap. */
  private static final int LARGEST_HINTED_RECORD_BYTES = 512;

  final Pool pool;
  final int index;
  final int start;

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

  private final AtomicInteger deadBytes = new AtomicInteger();

  /** Bits that spare the cleaner a lookup. A race may lose a bit, but never sets a wrong one. */
  private long @Nullable [] deadHints;

  Segment(Pool pool, int index, long generation, long birthVersion) {
    this.pool = pool;
    this.index = index;
    this.start = pool.segmentStart(index);
    this.generation = generation;
    this.birthVersion = birthVersion;
  }

  long address(int position) {
    return Pools.address(pool.number, start + position);
  }

  int capacityBytes() {
    return pool.segmentStart(index + 1) - start;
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
    return deadBytes.get();
  }

  void addDeadBytes(int lengthBytes) {
    deadBytes.addAndGet(lengthBytes);
  }

  void markDead(long address, int lengthBytes) {
    if (lengthBytes <= LARGEST_HINTED_RECORD_BYTES) {
      long[] hints = deadHints;
      if (hints == null) {
        hints = new long[(capacityBytes() >>> HINT_GRANULE_SHIFT) / Long.SIZE + 1];
        deadHints = hints;
      }
      int bit = hintBit(address);
      hints[bit / Long.SIZE] |= 1L << bit;
    }
    addDeadBytes(lengthBytes);
  }

  /** Returns the payload that a record of this segment belongs to, if the record is still live. */
  @Nullable Payload livePayload(RecordView record, PayloadLocator locator) {
    if (isKnownDead(record.address())) {
      return null;
    }
    Payload payload = locator.find(record.structure(), record.key());
    int part = record.part();
    return payload != null
            && part < payload.partCount()
            && payload.address(part) == record.address()
        ? payload
        : null;
  }

  private boolean isKnownDead(long address) {
    long[] hints = deadHints;
    int bit = hintBit(address);
    return hints != null && (hints[bit / Long.SIZE] & 1L << bit) != 0;
  }

  /** Returns what a checksum is mixed with, so that a record is valid only here and now. */
  int salt(int position) {
    return (int) (((generation * 0x9e3779b97f4a7c15L + position) * 0xbf58476d1ce4e5b9L) >>> 32);
  }

  private int hintBit(long address) {
    return (Pools.offset(address) - start) >>> HINT_GRANULE_SHIFT;
  }
}
