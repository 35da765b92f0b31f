package io.txkv.montage;

import io.txkv.medley.Reclaimer;
import io.txkv.pmem.Medium;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Builds the parts of one run of the payload log, and hands each the others that it uses. Only
 * {@link Montage}, the log's interface to the store, holds one.
 */
final class Log {
  /**
   * How far above the counter a frontier puts its ceiling. The next run starts there, so it cannot
   * issue again a version that a crash lost. No run draws this many between two publications.
   */
  private static final long VERSION_GAP = 1L << 34;

  /** Versions also start above the time, for a directory that is put back from an older copy. */
  private static final int VERSIONS_PER_MILLISECOND_SHIFT = 18;

  private static final long LATEST_TRUSTED_MILLIS = 1L << 43;

  final Runs runs;
  final Health health = new Health();
  final Guards guards;
  final AtomicLong nextStructureId;
  final Payloads payloads;
  final History history;
  final StoreClock time;
  final EpochClock clock;
  final Space space;
  final Advancer advancer;
  final Durability durability;
  final Cleaner cleaner;
  final SpaceManager spaceManager;
  final ExpirySearch expirySearch;
  final CommitPath commitPath;

  private final Geometry geometry;
  final Pools pools;
  private final Captures captures = new Captures();
  private final Lane copyLane;
  private final long endedRuns;
  private volatile long publishedOffsetMillis;

  Log(Medium medium, Layout layout, Settings settings, PayloadLocator locator) {
    Frontier last = layout.frontier();
    Reclaimer reclaimer = new Reclaimer();
    guards = new Guards(reclaimer);
    geometry = layout.root().geometry;
    pools = layout.pools();
    payloads = new Payloads(pools, health, reclaimer);
    runs = new Runs(layout, settings.nonzeroRandom());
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
    Lanes lanes = new Lanes(space, health, geometry.partBytes());
    copyLane = new Lane(0, space, health, geometry.partBytes());
    advancer =
        new Advancer(medium, layout, clock, lanes, copyLane, this::frontier, this::segmentDelisted);
    durability =
        new Durability(
            advancer, clock, health, settings.epochNanos(), this::clockOffsetIsUnpublished);
    cleaner =
        new Cleaner(
            geometry, pools, space, lanes, copyLane, clock, advancer, history, payloads, locator);
    spaceManager =
        new SpaceManager(
            geometry,
            space,
            cleaner,
            durability,
            captures,
            health,
            reclaimer,
            settings.monotonicNanos());
    expirySearch =
        new ExpirySearch(pools, payloads, advancer::publishedEpoch, guards, health, locator);
    commitPath =
        new CommitPath(
            health,
            space,
            spaceManager,
            lanes,
            clock,
            captures,
            payloads,
            geometry.partBytes(),
            settings.stepObserver());
  }

  Capture newCapture() {
    return new Capture(captures, pools, payloads, guards, health, durability);
  }

  LogReader newReader(long afterVersion) {
    return new LogReader(pools, history, advancer::durableVersion, guards, health, afterVersion);
  }

  Loader newLoader() {
    return new Loader(
        geometry,
        space,
        copyLane,
        nextStructureId,
        (version, timeMillis) -> {
          history.forget(version);
          time.raiseTo(timeMillis);
          durability.publishEverywhere(() -> {});
        });
  }

  private void segmentDelisted(Segment segment) {
    spaceManager.segmentDelisted(segment);
  }

  /** Without the offset on the disk, a restart would miss all the time since the last write. */
  private boolean clockOffsetIsUnpublished() {
    return !health.refusesWrites() && time.offsetMillis() != publishedOffsetMillis;
  }

  private Frontier frontier(long durableVersion, int poolCount, int tablesChecksum) {
    publishedOffsetMillis = time.offsetMillis();
    return new Frontier(
        runs.current(),
        endedRuns,
        durableVersion,
        Math.max(clock.nextVersion(), durableVersion) + VERSION_GAP,
        history.floor(),
        nextStructureId.get(),
        time.nowMillis(),
        poolCount,
        tablesChecksum,
        publishedOffsetMillis);
  }
}
