package io.txkv.montage;

import io.txkv.medley.CommitHook;
import io.txkv.medley.Reclaimer;
import io.txkv.montage.StorageException.Kind;
import io.txkv.pmem.Medium;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/** The parts of one run of the payload log, wired together. {@link Montage} is its outside. */
final class Log {
  /**
   * How far above the counter a frontier puts its ceiling. The next run starts there, so it cannot
   * issue again a version that a crash lost. No run draws this many between two publications.
   */
  private static final long VERSION_GAP = 1L << 34;

  /** Versions also start above the time, for a directory that is put back from an older copy. */
  private static final int VERSIONS_PER_MILLISECOND_SHIFT = 18;

  private static final long LATEST_TRUSTED_MILLIS = 1L << 43;

  final Geometry geometry;
  final Pools pools;
  final long run;
  final Health health = new Health();
  final Reclaimer reclaimer = new Reclaimer();
  final Captures captures = new Captures();
  final AtomicLong nextStructureId;
  final Payloads payloads;
  final History history;
  final StoreClock time;
  final EpochClock clock;
  final Space space;
  final Lanes lanes;
  final Lane copyLane;
  final Advancer advancer;
  final Durability durability;
  final Cleaner cleaner;
  final Janitor janitor;
  final Consumer<CommitHook.Step> stepObserver;
  volatile boolean closed;

  private final long endedRuns;

  Log(Medium medium, Layout layout, Settings settings, PayloadLocator locator) {
    Frontier last = layout.frontier();
    stepObserver = settings.stepObserver();
    geometry = layout.root().geometry;
    pools = layout.pools();
    payloads = new Payloads(pools, health, reclaimer);
    run = settings.nonzeroRandom();
    endedRuns = last.endedRuns() + (last.run() == 0 ? 0 : 1);
    time =
        new StoreClock(
            settings.wallClockMillis(),
            settings.monotonicNanos(),
            last.timeMillis(),
            last.clockOffsetMillis());
    nextStructureId = new AtomicLong(last.nextStructureId());
    history = new History(last.historyFloor());
    long byTime =
        Math.min(time.nowMillis(), LATEST_TRUSTED_MILLIS) << VERSIONS_PER_MILLISECOND_SHIFT;
    long firstVersion = Math.max(Math.max(last.versionCeiling(), byTime), 1);
    // The run starts by publishing the epoch after the recovered one.
    clock = new EpochClock(layout.epoch() + 2, layout.epoch(), firstVersion);
    space = new Space(medium, layout.root(), pools, settings.maxBytes(), firstVersion);
    lanes = new Lanes(space, health, geometry.partBytes());
    copyLane = new Lane(0, space, health, geometry.partBytes());
    advancer =
        new Advancer(medium, layout, clock, lanes, copyLane, this::frontier, this::segmentDelisted);
    durability = new Durability(advancer, clock, health, settings.epochNanos());
    cleaner = new Cleaner(this, locator);
    janitor = new Janitor(this, cleaner, settings.monotonicNanos());
  }

  static StorageException closed() {
    return new StorageException(Kind.CLOSED, "the store is closed", null);
  }

  /** Opens a guard, under which the pools stay mapped. */
  Reclaimer.Guard guard() {
    Reclaimer.Guard guard = reclaimer.guard();
    if (closed) {
      guard.close();
      throw closed();
    }
    return guard;
  }

  /** Takes a segment for a transaction of that version and so many bytes. */
  Segment takeSegment(long version, boolean mayUseReserve, long transactionBytes) {
    int floor =
        mayUseReserve
            ? Space.FLOOR_FOR_REMOVING
            : Space.FLOOR_FOR_ADDING + janitor.promisedSegments();
    Segment segment =
        space.take(
            floor,
            version,
            () -> new OutOfSegments(geometry.segmentsFor(transactionBytes), mayUseReserve));
    janitor.segmentTaken();
    return segment;
  }

  private void segmentDelisted(Segment segment) {
    janitor.segmentDelisted(segment);
  }

  private Frontier frontier(long durableVersion, int poolCount, int tablesChecksum) {
    return new Frontier(
        run,
        endedRuns,
        durableVersion,
        Math.max(clock.nextVersion(), durableVersion) + VERSION_GAP,
        history.floor(),
        nextStructureId.get(),
        time.nowMillis(),
        poolCount,
        tablesChecksum,
        time.offsetMillis());
  }
}
