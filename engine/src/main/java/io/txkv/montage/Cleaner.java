package io.txkv.montage;

import io.txkv.index.Location;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Turns dead records back into free segments, by copying the live ones out of a sealed segment and
 * retiring it. It takes no part in transactions: a copy keeps its version, and the index is pointed
 * at it by a CAS that fails if the payload has died.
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
  /** A copy that waits for the lane to reach the medium before the index points at it. */
  private record Move(Location location, long from, long to, int lengthBytes) {}

  private static final int MOST_VICTIMS = 16;

  private final Geometry geometry;
  private final Pools pools;
  private final Space space;
  private final Lanes lanes;
  private final Lane copyLane;
  private final EpochClock clock;
  private final Advancer advancer;
  private final History history;
  private final PayloadLocator locator;
  private final Payloads payloads;
  private final RecordView record = new RecordView(RecordView.READ_AHEAD_BYTES);

  private volatile long copiedBytes;
  private volatile long cleanedSegments;

  Cleaner(
      Geometry geometry,
      Pools pools,
      Space space,
      Lanes lanes,
      Lane copyLane,
      EpochClock clock,
      Advancer advancer,
      History history,
      Payloads payloads,
      PayloadLocator locator) {
    this.geometry = geometry;
    this.pools = pools;
    this.space = space;
    this.lanes = lanes;
    this.copyLane = copyLane;
    this.clock = clock;
    this.advancer = advancer;
    this.history = history;
    this.locator = locator;
    this.payloads = payloads;
  }

  long copiedBytes() {
    return copiedBytes;
  }

  long cleanedSegments() {
    return cleanedSegments;
  }

  /**
   * Cleans a segment or a few, and returns how many: 0 if none is worth it.
   *
   * @param urgent whether writers are waiting, so that a watcher's history may go too
   */
  int cleanSome(boolean urgent) throws DamageException {
    // Read before the segments are listed, so the list misses none with a payload up to it.
    long listedVersion = advancer.durableVersion();
    List<Segment> oldestFirst = pools.segmentsInUse();
    oldestFirst.sort(Comparator.comparingLong(segment -> segment.birthVersion));
    long keptHistory = urgent ? Long.MAX_VALUE : history.oldestWatchedVersion();
    List<Segment> victims = chooseVictims(oldestFirst, keptHistory, listedVersion);
    return clean(victims, oldestFirst, listedVersion);
  }

  /** Cleans one of these segments, however live, and returns 1; or 0 if none can be cleaned yet. */
  int evacuate(List<Segment> candidates) throws DamageException {
    long listedVersion = advancer.durableVersion();
    List<Segment> oldestFirst = pools.segmentsInUse();
    oldestFirst.sort(Comparator.comparingLong(segment -> segment.birthVersion));
    long keptHistory = history.oldestWatchedVersion();
    candidates.stream().filter(segment -> !segment.sealed).forEach(this::closeIdleLanes);
    List<Segment> victims =
        candidates.stream()
            .filter(segment -> mayClean(segment, keptHistory))
            .min(Comparator.comparingLong(segment -> segment.birthVersion))
            .stream()
            .toList();
    return clean(victims, oldestFirst, listedVersion);
  }

  private int clean(List<Segment> victims, List<Segment> oldestFirst, long listedVersion)
      throws DamageException {
    long horizon = horizon(oldestFirst, victims, listedVersion);
    List<Segment> needed = victims.stream().filter(it -> mostBytesToCopy(it, horizon) > 0).toList();
    if (victims.isEmpty() || (!needed.isEmpty() && space.freeSegments() == 0)) {
      return 0; // Segments that are already retired will make room.
    }
    List<Move> moves = new ArrayList<>();
    long bytes = 0;
    for (Segment victim : needed) {
      bytes += copyOut(victim, horizon, moves);
    }
    // The copies appear in the frontier that the victims leave, so no crash finds less room.
    long epoch = clock.exactEpoch();
    copyLane.drain();
    for (Move move : moves) {
      if (!move.location.move(move.from, move.to)) {
        payloads.markDead(move.to, move.lengthBytes);
      }
    }
    // After the moves, or a search of the log could take a durable copy for a dead one.
    if (bytes > 0) {
      copyLane.publish(epoch, 0);
    }
    for (Segment victim : victims) {
      history.forget(Math.min(victim.newestOriginalVersion, advancer.durableVersion()));
      victim.retired = true;
    }
    advancer.retire(victims, epoch);
    countCleaned(bytes, victims.size());
    return victims.size();
  }

  /** Returns the version up to which the victims' removals have nothing left to remove. */
  private static long horizon(
      List<Segment> oldestFirst, List<Segment> victims, long listedVersion) {
    for (Segment other : oldestFirst) {
      if (!victims.contains(other)) {
        return Math.min(other.birthVersion, listedVersion);
      }
    }
    return listedVersion;
  }

  private static long mostBytesToCopy(Segment segment, long horizon) {
    return (long) liveBytes(segment)
        + (segment.newestRemovalVersion > horizon ? segment.removalBytes : 0);
  }

  private static int liveBytes(Segment segment) {
    return segment.durableBytes - segment.deadBytes() - segment.removalBytes;
  }

  /**
   * Lanes fill segments side by side, so the removals in the oldest segment are held back by the
   * next few. Those go with it if they are mostly dead, and then the removals need no copies.
   */
  private List<Segment> chooseVictims(
      List<Segment> oldestFirst, long keptHistory, long listedVersion) {
    Segment first = chooseVictim(oldestFirst, keptHistory);
    if (first == null || first != oldestFirst.get(0) || first.removalBytes == 0) {
      return first == null ? List.of() : List.of(first);
    }
    int count = 1;
    while (count < Math.min(oldestFirst.size(), MOST_VICTIMS)
        && mayClean(oldestFirst.get(count), keptHistory)
        && liveBytes(oldestFirst.get(count)) <= first.capacityBytes() / 4) {
      count++;
    }
    while (count > 1 && !copiesFit(oldestFirst, count, listedVersion)) {
      count--;
    }
    return oldestFirst.subList(0, count);
  }

  /** Writers may take all but their floor meanwhile, and cleaning must never use up room. */
  private boolean copiesFit(List<Segment> oldestFirst, int count, long listedVersion) {
    List<Segment> victims = oldestFirst.subList(0, count);
    long horizon = horizon(oldestFirst, victims, listedVersion);
    long bytes = victims.stream().mapToLong(victim -> mostBytesToCopy(victim, horizon)).sum();
    int sureSegments = Math.min(space.freeSegments(), Space.FLOOR_FOR_REMOVING);
    return geometry.segmentsFor(bytes) <= Math.min(sureSegments, count);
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

  private @Nullable Segment chooseVictim(List<Segment> oldestFirst, long keptHistory) {
    if (oldestFirst.isEmpty()) {
      return null;
    }
    Segment oldest = oldestFirst.get(0);
    Segment best = null;
    long bestYield = 0;
    long garbageBytes = 0;
    int candidates = 0;
    for (Segment segment : oldestFirst) {
      if (mayClean(segment, keptHistory)) {
        boolean removalsGo =
            segment == oldest || segment.newestRemovalVersion <= oldest.birthVersion;
        long yield = wastedBytes(segment) + (removalsGo ? segment.removalBytes : 0);
        if (yield > bestYield) {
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
    for (int position = 0; position < victim.durableBytes; position += record.lengthBytes()) {
      record.verifiedAt(victim, position);
      Location live = record.isRemoval() ? null : payloads.locate(record, locator);
      if (live != null || (record.isRemoval() && record.version() > horizon)) {
        long to = copyLane.copy(record, supply);
        bytes += record.lengthBytes();
        if (live != null) {
          moves.add(new Move(live, record.address(), to, record.lengthBytes()));
        }
      }
    }
    return bytes;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // There is one writer.
  private void countCleaned(long bytes, int segments) {
    copiedBytes += bytes;
    cleanedSegments += segments;
  }
}
