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
 * <p>A {@link Survey} chooses the victims. One thread at a time cleans.
 */
final class Cleaner {
  /** A copy that waits for the lane to reach the medium before the index points at it. */
  private record Move(Location location, long from, long to, int lengthBytes) {}

  private static final int MOST_VICTIMS = 16;

  /** How many records are looked up together, so that their cache misses overlap. */
  private static final int LOOKUPS_AT_ONCE = 16;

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

  private @Nullable Survey lastSurvey;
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
    long keptHistory = urgent ? Long.MAX_VALUE : history.oldestWatchedVersion();
    Segment runnerUp = lastSurvey == null ? null : lastSurvey.nextRunnerUp(keptHistory);
    if (lastSurvey != null && runnerUp != null) {
      return clean(List.of(runnerUp), lastSurvey);
    }
    Survey survey = new Survey(pools, advancer);
    lastSurvey = survey;
    return clean(chooseVictims(survey, keptHistory), survey);
  }

  /** Cleans one of these segments, however live, and returns 1; or 0 if none can be cleaned yet. */
  int evacuate(List<Segment> candidates) throws DamageException {
    Survey survey = new Survey(pools, advancer);
    long keptHistory = history.oldestWatchedVersion();
    candidates.stream().filter(segment -> !segment.sealed).forEach(this::closeIdleLanes);
    List<Segment> victims =
        candidates.stream()
            .filter(segment -> Survey.mayClean(segment, keptHistory))
            .min(Comparator.comparingLong(segment -> segment.birthVersion))
            .stream()
            .toList();
    return clean(victims, survey);
  }

  private int clean(List<Segment> victims, Survey survey) throws DamageException {
    long horizon = survey.horizon(victims);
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
        payloads.markDead(move.to, move.lengthBytes, 0);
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
  private List<Segment> chooseVictims(Survey survey, long keptHistory) {
    List<Segment> oldestFirst = survey.oldestFirst;
    Segment first = survey.chooseVictim(keptHistory);
    if (survey.inTheWay != null) {
      closeIdleLanes(survey.inTheWay);
    }
    if (first == null || first != oldestFirst.get(0) || first.removalBytes == 0) {
      return first == null ? List.of() : List.of(first);
    }
    int count = 1;
    while (count < Math.min(oldestFirst.size(), MOST_VICTIMS)
        && Survey.mayClean(oldestFirst.get(count), keptHistory)
        && liveBytes(oldestFirst.get(count)) <= first.capacityBytes() / 4) {
      count++;
    }
    while (count > 1 && !copiesFit(survey, count)) {
      count--;
    }
    return oldestFirst.subList(0, count);
  }

  /** Writers may take all but their floor meanwhile, and cleaning must never use up room. */
  private boolean copiesFit(Survey survey, int count) {
    List<Segment> victims = survey.oldestFirst.subList(0, count);
    long horizon = survey.horizon(victims);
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

  /** Copies what is still needed, which opens one segment at most, and returns its bytes. */
  private long copyOut(Segment victim, long horizon, List<Move> moves) throws DamageException {
    // Read before any lookup, so whatever replaces a payload that is found live is newer.
    long birthVersion = advancer.durableVersion();
    Lane.Supply supply =
        () -> space.take(0, birthVersion, () -> new IllegalStateException("no segment to copy to"));
    long bytes = 0;
    int[] positions = new int[LOOKUPS_AT_ONCE];
    byte[][] keys = new byte[LOOKUPS_AT_ONCE][];
    for (int next = 0; next < victim.durableBytes; ) {
      int count = 0;
      long structure = 0;
      for (; next < victim.durableBytes && count < positions.length; next += record.lengthBytes()) {
        record.verifiedAt(victim, next);
        if (record.isRemoval() ? record.version() > horizon : !record.isKnownDead()) {
          structure = record.structure();
          keys[count] = record.key();
          positions[count++] = next;
        }
      }
      locator.prefetch(structure, keys, count); // Neighbours are mostly of one structure.
      for (int i = 0; i < count; i++) {
        bytes += copyIfNeeded(record.verifiedAt(victim, positions[i]), supply, moves);
      }
    }
    return bytes;
  }

  private int copyIfNeeded(RecordView candidate, Lane.Supply supply, List<Move> moves) {
    Location live = candidate.isRemoval() ? null : payloads.locate(candidate, locator);
    if (live == null && !candidate.isRemoval()) {
      return 0;
    }
    long to = copyLane.copy(candidate, supply);
    if (live != null) {
      moves.add(new Move(live, candidate.address(), to, candidate.lengthBytes()));
    }
    return candidate.lengthBytes();
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // There is one writer.
  private void countCleaned(long bytes, int segments) {
    copiedBytes += bytes;
    cleanedSegments += segments;
  }
}
