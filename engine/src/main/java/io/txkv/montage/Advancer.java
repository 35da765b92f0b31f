package io.txkv.montage;

import io.txkv.medley.Descriptor;
import io.txkv.pmem.Medium;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Moves the epoch from e to e+1, which makes e-1 durable. One such round is a group commit.
 *
 * <ol>
 *   <li>For each lane, end any undecided attempt of e-1, and find where its committed records end.
 *   <li>Write back those ranges, and the spare slot of each pool that has changed. Barrier.
 *   <li>Store the selector. On a disk the slots carry digests, so e-1 is durable already, and the
 *       selector waits for {@link #confirm}. On persistent memory a second barrier costs less than
 *       the digests would, and follows at once.
 *   <li>Move the clock, and tell those who wait.
 * </ol>
 *
 * So a crash in e recovers the end of e-2. If e-1 wrote nothing, only the clock moves. Transactions
 * never wait for the advancer, and it waits for them only briefly: see {@link Descriptor#settle}.
 */
final class Advancer {
  /** Supplies the parts of a frontier that the advancer does not own. */
  interface FrontierSource {
    Frontier frontier(long durableVersion, int poolCount, int tablesChecksum);
  }

  /** Cleaned segments, and the last epoch in which any of their payloads can have been replaced. */
  private record Retirement(List<Segment> segments, long epoch) {}

  /** How far a segment is to be listed, and whether it can grow no further. */
  private record Extent(int lengthBytes, boolean complete) {}

  private final Medium medium;
  private final RootFile root;
  private final Pools pools;
  private final EpochClock clock;
  private final Lanes lanes;
  private final Lane copyLane;
  private final FrontierSource frontierSource;
  private final Consumer<Segment> onDelisted;
  private final Queue<Retirement> retirements = new ConcurrentLinkedQueue<>();

  /** For each open segment, the checksum of its durable bytes. */
  private final Map<Segment, CRC32C> checksums = new HashMap<>();

  /** Delisted by an epoch that is not confirmed. Recovery may yet fall back to their contents. */
  private final List<Segment> awaitingConfirmation = new ArrayList<>();

  private boolean selectorIsFlushed = true;
  private int publishedPoolCount;
  private volatile long publishedEpoch;
  private volatile long durableVersion;
  private volatile Counts counts = new Counts(0, 0, 0);

  /** What the advancer has done in this run. */
  record Counts(long barriers, long appendedBytes, long lateAttempts) {}

  Advancer(
      Medium medium,
      Layout layout,
      EpochClock clock,
      Lanes lanes,
      Lane copyLane,
      FrontierSource frontierSource,
      Consumer<Segment> onDelisted) {
    this.medium = medium;
    this.root = layout.root();
    this.pools = layout.pools();
    this.clock = clock;
    this.lanes = lanes;
    this.copyLane = copyLane;
    this.frontierSource = frontierSource;
    this.onDelisted = onDelisted;
    this.publishedEpoch = layout.epoch();
    this.durableVersion = layout.frontier().durableVersion();
  }

  long publishedEpoch() {
    return publishedEpoch;
  }

  /** Returns a version such that all committed ones up to it are durable, and no more will come. */
  long durableVersion() {
    return durableVersion;
  }

  Counts counts() {
    return counts;
  }

  /**
   * Has segments delisted together with {@code epoch}, which must cover their copies and
   * replacements.
   */
  void retire(List<Segment> segments, long epoch) {
    retirements.add(new Retirement(List.copyOf(segments), epoch));
  }

  /** Advances once. With {@code everyPool} it publishes even a clean epoch, in all pools' slots. */
  synchronized void advance(boolean everyPool) throws IOException {
    Round round = new Round(clock.epoch() - 1);
    // Before the lanes: a segment that is retired by now has had its copies published.
    for (Retirement next = retirements.peek();
        next != null && next.epoch <= round.closing;
        next = retirements.peek()) {
      round.delisted.addAll(retirements.remove().segments);
    }
    for (Lane lane : lanes.all()) {
      round.appendedBytes += round.collect(lane);
    }
    round.collect(copyLane);
    // An attempt that aborted may have put its epoch into receipts, which must come true.
    long named = clock.newestWrittenEpoch();
    boolean dirty = everyPool || (named > publishedEpoch && named <= round.closing);
    if (dirty || !round.extents.isEmpty() || !round.delisted.isEmpty()) {
      round.publish(everyPool);
    } else {
      clock.tick();
    }
    counts =
        new Counts(
            counts.barriers + round.barriers,
            counts.appendedBytes + round.appendedBytes,
            counts.lateAttempts + round.lateAttempts);
  }

  /** Flushes the selector, if it has changed, which confirms the last epoch published. */
  synchronized void confirm() throws IOException {
    if (!selectorIsFlushed) {
      root.writeBackSelector();
      medium.barrier();
      selectorIsFlushed = true;
      counts = new Counts(counts.barriers + 1, counts.appendedBytes, counts.lateAttempts);
      releaseDelisted();
    }
  }

  /** Returns whether delisted segments are waiting for {@link #confirm}. */
  synchronized boolean holdsSegmentsBack() {
    return !awaitingConfirmation.isEmpty();
  }

  private void releaseDelisted() {
    awaitingConfirmation.forEach(onDelisted);
    awaitingConfirmation.clear();
  }

  /** One advance. */
  private final class Round {
    final long closing;
    final Map<Segment, Extent> extents = new LinkedHashMap<>();
    final List<Segment> delisted = new ArrayList<>();
    long newestVersion = durableVersion;
    long appendedBytes;
    int lateAttempts;
    int barriers;

    Round(long closing) {
      this.closing = closing;
    }

    /** Notes a lane's committed records up to the closing epoch, and returns their bytes. */
    long collect(Lane lane) {
      Append last = lastCommitted(lane);
      Append flushed = lane.flushed;
      if (last == null || last == flushed) {
        return 0;
      }
      last.earlier = null;
      lane.flushed = last;
      newestVersion = Math.max(newestVersion, last.version);
      long bytes = 0;
      Segment segment = flushed == null ? lane.first : flushed.endSegment;
      while (segment != null) {
        boolean isEnd = segment == last.endSegment;
        if (!segment.sealed) {
          int lengthBytes = isEnd ? last.endPosition : segment.writtenBytes;
          bytes += lengthBytes - segment.durableBytes;
          extents.put(segment, new Extent(lengthBytes, !isEnd || last.closesSegment));
        }
        if (isEnd) {
          break;
        }
        Segment next = segment.next;
        segment.next = null; // Or one cold segment would keep all later ones on the heap.
        segment = next;
      }
      return bytes;
    }

    private @Nullable Append lastCommitted(Lane lane) {
      for (Append append = lane.latest(); append != null; append = append.earlier) {
        if (append.epoch <= closing) {
          if (append.descriptor == null || append.descriptor.settle()) {
            return append;
          }
          lateAttempts += append.epoch == closing ? 1 : 0;
        }
      }
      return null;
    }

    void publish(boolean everyPool) throws IOException {
      List<Pool> all = pools.all();
      Set<Pool> changed = changedPools(all, everyPool);
      boolean hasDigests = !medium.hasCheapBarriers();
      changed.forEach(pool -> pool.slots.startEpoch());
      extents.forEach((segment, extent) -> list(segment, extent, hasDigests));
      delisted.forEach(segment -> segment.pool.slots.list(segment, 0, null));
      int tablesChecksum = 0;
      for (Pool pool : all) {
        tablesChecksum += pool.slots.tableChecksum(changed.contains(pool));
      }
      Frontier frontier = frontierSource.frontier(newestVersion, all.size(), tablesChecksum);
      for (Pool pool : changed) {
        pool.slots.publish(closing, frontier, publishedEpoch, hasDigests ? changed.size() : 0);
      }
      medium.barrier();
      barriers++;
      root.select(closing);
      selectorIsFlushed = !hasDigests;
      if (selectorIsFlushed) {
        root.writeBackSelector();
        medium.barrier();
        barriers++;
      }
      publishedPoolCount = all.size();
      clock.tick();
      releaseDelisted(); // The epoch that delisted them now has a successor on the disk.
      reveal();
    }

    private Set<Pool> changedPools(List<Pool> all, boolean everyPool) {
      Set<Pool> changed = new LinkedHashSet<>(everyPool ? all : List.of());
      extents.keySet().forEach(segment -> changed.add(segment.pool));
      delisted.forEach(segment -> changed.add(segment.pool));
      // If only a new pool knew of itself, recovery could not notice that it is missing.
      if (changed.isEmpty() || all.size() != publishedPoolCount) {
        changed.add(all.get(0));
      }
      return changed;
    }

    private void list(Segment segment, Extent extent, boolean hasDigests) {
      int start = segment.start + segment.durableBytes;
      int newBytes = extent.lengthBytes - segment.durableBytes;
      CRC32C checksum = null;
      if (newBytes > 0) {
        if (hasDigests) {
          checksum = checksums.computeIfAbsent(segment, unused -> new CRC32C());
          segment.pool.region.checksum(start, newBytes, checksum);
        }
        segment.pool.region.writeBack(start, newBytes);
      }
      segment.pool.slots.list(segment, extent.lengthBytes, checksum);
      if (extent.complete) {
        checksums.remove(segment);
      }
    }

    /** In this order, so that whoever sees a version as durable finds all its records. */
    private void reveal() {
      extents.forEach(
          (segment, extent) -> {
            segment.durableBytes = extent.lengthBytes;
            segment.sealed = extent.complete;
          });
      durableVersion = newestVersion;
      publishedEpoch = closing;
      awaitingConfirmation.addAll(delisted);
      if (selectorIsFlushed) {
        releaseDelisted();
      }
    }
  }
}
