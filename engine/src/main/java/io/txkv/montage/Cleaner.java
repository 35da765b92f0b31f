package io.txkv.montage;

import io.txkv.medley.Reclaimer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Turns dead records back into free segments, by copying the live ones out of a sealed segment and
 * retiring it. It takes no part in transactions: a copy keeps its version, and its payload's handle
 * is pointed at it by a CAS that fails if the payload has died.
 *
 * <p>A removal must last while any older payload of its key does. Such a payload can only lie in a
 * segment born before the removal, so a removal is dropped once no other segment is that old, and
 * is copied until then.
 *
 * <p>The victim is the segment that yields most. If that is less than cleaning all of them in turn
 * would yield on average, then old segments are holding removals back, and the oldest goes instead.
 *
 * <p>One thread at a time cleans.
 */
final class Cleaner {
  /** A copy that waits for the lane to reach the medium before its payload points at it. */
  private record Move(Payload payload, int part, long from, long to, int lengthBytes) {}

  private final Pools pools;
  private final Space space;
  private final Lanes lanes;
  private final Lane copyLane;
  private final EpochClock clock;
  private final Advancer advancer;
  private final Reclaimer reclaimer;
  private final History history;
  private final PayloadLocator locator;
  private final RecordView record;
  private volatile long copiedBytes;
  private volatile long cleanedSegments;

  Cleaner(Log log, PayloadLocator locator) {
    this.pools = log.pools;
    this.space = log.space;
    this.lanes = log.lanes;
    this.copyLane = log.copyLane;
    this.clock = log.clock;
    this.advancer = log.advancer;
    this.reclaimer = log.reclaimer;
    this.history = log.history;
    this.locator = locator;
    this.record = new RecordView(pools);
  }

  long copiedBytes() {
    return copiedBytes;
  }

  long cleanedSegments() {
    return cleanedSegments;
  }

  /**
   * Cleans one segment, and returns false if none is worth it.
   *
   * @param urgent whether writers are waiting, so that a watcher's history may go too
   */
  boolean cleanOne(boolean urgent) throws DamageException {
    List<Segment> inUse = pools.segmentsInUse();
    Segment victim = chooseVictim(inUse, urgent);
    if (victim == null) {
      return false;
    }
    // Any segment taken from now on is born after all that the victim holds.
    long horizon = Long.MAX_VALUE;
    for (Segment other : inUse) {
      horizon = other == victim ? horizon : Math.min(horizon, other.birthVersion);
    }
    boolean holdsNothingNeeded =
        victim.deadBytes() + victim.removalBytes == victim.durableBytes
            && victim.newestRemovalVersion <= horizon;
    if (!holdsNothingNeeded && space.freeSegments() == 0) {
      return false; // Segments that are already retired will make room.
    }
    List<Move> moves = new ArrayList<>();
    long bytes = holdsNothingNeeded ? 0 : copyOut(victim, horizon, moves);
    // The copies appear in the frontier that the victim leaves, so no crash finds less room.
    long epoch = clock.exactEpoch();
    if (bytes > 0) {
      copyLane.publish(epoch, 0);
    }
    for (Move move : moves) {
      if (!move.payload.move(move.part, move.from, move.to)) {
        pools.segment(move.to).markDead(move.to, move.lengthBytes);
      }
    }
    history.forget(Math.min(victim.newestOriginalVersion, advancer.durableVersion()));
    victim.retired = true;
    advancer.retire(victim, epoch);
    countCleaned(bytes);
    return true;
  }

  /** Closes the segments of lanes that nobody holds, so that their unused ends can be reclaimed. */
  void closeIdleLanes(@Nullable Segment only) {
    for (Lane lane : lanes.all()) {
      if (lane.tryHold()) {
        if (only == null || lane.isOpenOn(only)) {
          lane.closeSegment();
        }
        lane.release();
      }
    }
    if (only != null && copyLane.isOpenOn(only)) {
      copyLane.closeSegment();
    }
  }

  private @Nullable Segment chooseVictim(List<Segment> inUse, boolean urgent) {
    Segment oldest = null;
    for (Segment segment : inUse) {
      oldest = oldest == null || segment.birthVersion < oldest.birthVersion ? segment : oldest;
    }
    if (oldest == null) {
      return null;
    }
    long keptHistory = urgent ? Long.MAX_VALUE : history.oldestWatchedVersion();
    Segment best = null;
    long bestYield = 0;
    long garbageBytes = 0;
    int candidates = 0;
    for (Segment segment : inUse) {
      if (mayClean(segment, keptHistory)) {
        boolean removalsGo =
            segment == oldest || segment.newestRemovalVersion <= oldest.birthVersion;
        long yield = wastedBytes(segment) + (removalsGo ? segment.removalBytes : 0);
        if (yield > bestYield
            || (yield == bestYield && best != null && segment.birthVersion < best.birthVersion)) {
          best = segment;
          bestYield = yield;
        }
        garbageBytes += wastedBytes(segment) + segment.removalBytes;
        candidates++;
      }
    }
    if (garbageBytes < oldest.capacityBytes()) {
      return null;
    }
    if (bestYield < garbageBytes / candidates) {
      if (mayClean(oldest, keptHistory)) {
        return oldest;
      }
      closeIdleLanes(oldest);
      return bestYield >= oldest.capacityBytes() / 16 ? best : null;
    }
    return best;
  }

  private static boolean mayClean(Segment segment, long keptHistory) {
    return segment.sealed
        && segment.pins.get() == 0
        && segment.newestOriginalVersion <= keptHistory;
  }

  /** The end of a segment that the next record did not fit is no waste: a copy would leave one. */
  private static long wastedBytes(Segment segment) {
    return (long) segment.deadBytes()
        + (segment.closedEarly ? segment.capacityBytes() - segment.durableBytes : 0);
  }

  /** Copies what is still needed, which opens one segment at most, and returns its bytes. */
  private long copyOut(Segment victim, long horizon, List<Move> moves) throws DamageException {
    // Read before any lookup, so whatever replaces a payload that is found live is newer.
    long birthVersion = advancer.durableVersion();
    Lane.Supply supply =
        () -> space.take(0, birthVersion, () -> new IllegalStateException("no segment to copy to"));
    long bytes = 0;
    Reclaimer.Guard guard = reclaimer.guard();
    try (guard) {
      for (int position = 0; position < victim.durableBytes; position += record.lengthBytes()) {
        record.verifiedAt(victim, position);
        Payload live = record.isRemoval() ? null : victim.livePayload(record, locator);
        if (live != null || (record.isRemoval() && record.version() > horizon)) {
          long to = copyLane.copy(record, supply);
          bytes += record.lengthBytes();
          if (live != null) {
            moves.add(new Move(live, record.part(), record.address(), to, record.lengthBytes()));
          }
        }
      }
    }
    return bytes;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // There is one writer.
  private void countCleaned(long bytes) {
    copiedBytes += bytes;
    cleanedSegments++;
  }
}
