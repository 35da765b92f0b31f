package io.txkv.montage;

import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * One look at all the segments in use, from which the {@link Cleaner} learns what to clean and
 * which removals it may drop.
 *
 * <p>The victim is the segment that yields most. If that is less than cleaning all of them in turn
 * would yield on average, then old segments are holding removals back, and the oldest goes instead.
 *
 * <p>In a large store a survey takes longer than a cleaning, so it also names some runners-up. It
 * stays safe as it ages: a segment that it does not list holds no payload that a removal up to its
 * version has removed.
 */
final class Survey {
  private static final int SEGMENTS_PER_RUNNER_UP = 64;

  private record Ranked(Segment segment, long yield) {}

  final List<Segment> oldestFirst;

  private final long listedVersion;
  private final Queue<Segment> runnersUp = new ArrayDeque<>();

  /** The oldest segment, if it should be cleaned next but cannot be yet. */
  @Nullable Segment inTheWay;

  Survey(Pools pools, Advancer advancer) {
    // Read before the segments are listed, so the list misses none with a payload up to it.
    listedVersion = advancer.durableVersion();
    oldestFirst = pools.segmentsInUse();
    oldestFirst.sort(Comparator.comparingLong(segment -> segment.birthVersion));
  }

  /** Returns whether a segment may be cleaned, if watchers need what follows that version. */
  static boolean mayClean(Segment segment, long keptHistory) {
    return segment.sealed
        && !segment.retired
        && segment.pins.get() == 0
        && segment.newestOriginalVersion <= keptHistory;
  }

  /** Returns the version up to which the victims' removals have nothing left to remove. */
  long horizon(List<Segment> victims) {
    for (Segment other : oldestFirst) {
      if (!other.retired && !victims.contains(other)) {
        return Math.min(other.birthVersion, listedVersion);
      }
    }
    return listedVersion;
  }

  /** Returns the segment to clean, or null if none is worth it. This is called once. */
  @Nullable Segment chooseVictim(long keptHistory) {
    if (oldestFirst.isEmpty()) {
      return null;
    }
    Segment oldest = oldestFirst.get(0);
    int wanted = 1 + oldestFirst.size() / SEGMENTS_PER_RUNNER_UP;
    Comparator<Ranked> byYield = Comparator.comparingLong(Ranked::yield);
    Queue<Ranked> worstFirst = new PriorityQueue<>(byYield);
    long garbageBytes = 0;
    int candidates = 0;
    for (Segment segment : oldestFirst) {
      if (mayClean(segment, keptHistory)) {
        boolean removalsGo =
            segment == oldest || segment.newestRemovalVersion <= oldest.birthVersion;
        long wastedBytes = wastedBytes(segment);
        long yield = wastedBytes + (removalsGo ? segment.removalBytes : 0);
        if (yield > (worstFirst.size() < wanted ? 0 : worstFirst.element().yield)) {
          worstFirst.add(new Ranked(segment, yield));
        }
        if (worstFirst.size() > wanted) {
          worstFirst.remove();
        }
        garbageBytes += wastedBytes + segment.removalBytes;
        candidates++;
      }
    }
    if (garbageBytes < oldest.capacityBytes()) {
      return null;
    }
    long averageYield = garbageBytes / candidates;
    List<Ranked> bestFirst = worstFirst.stream().sorted(byYield.reversed()).toList();
    if (!bestFirst.isEmpty() && bestFirst.get(0).yield >= averageYield) {
      bestFirst.stream()
          .filter(ranked -> ranked.yield >= Math.max(averageYield, oldest.capacityBytes() / 16))
          .skip(1)
          .forEach(ranked -> runnersUp.add(ranked.segment));
      return bestFirst.get(0).segment;
    }
    if (mayClean(oldest, keptHistory)) {
      return oldest;
    }
    inTheWay = oldest;
    boolean isWorthIt =
        !bestFirst.isEmpty() && bestFirst.get(0).yield >= oldest.capacityBytes() / 16;
    return isWorthIt ? bestFirst.get(0).segment : null;
  }

  /** Returns the next runner-up that may still be cleaned, or null. */
  @Nullable Segment nextRunnerUp(long keptHistory) {
    Segment next = runnersUp.poll();
    while (next != null && !mayClean(next, keptHistory)) {
      next = runnersUp.poll();
    }
    return next;
  }

  /** The end of a segment that the next record did not fit is no waste: a copy would leave one. */
  private static long wastedBytes(Segment segment) {
    return (long) segment.deadBytes()
        + (segment.closedEarly ? segment.capacityBytes() - segment.durableBytes : 0);
  }
}
