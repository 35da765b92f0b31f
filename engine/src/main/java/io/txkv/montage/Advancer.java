package io.txkv.montage;

import io.txkv.medley.Descriptor;
import io.txkv.pmem.Medium;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Moves the epoch from e to e+1, which makes e-1 durable.
 *
 * <ol>
 *   <li>For each lane, end any undecided attempt of e-1, and find where its committed records end.
 *   <li>Write back those ranges and the spare frontier slots. Barrier.
 *   <li>Flip the selector. Barrier. This is the moment at which e+1 begins.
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
      Set<Pool> changed = new LinkedHashSet<>(everyPool ? all : List.of());
      extents.forEach(
          (segment, extent) -> {
            int fromBytes = segment.durableBytes;
            if (extent.lengthBytes > fromBytes) {
              segment.pool.region.writeBack(
                  segment.start + fromBytes, extent.lengthBytes - fromBytes);
            }
            segment.pool.list(segment, extent.lengthBytes);
            changed.add(segment.pool);
          });
      for (Segment segment : delisted) {
        segment.pool.list(segment, 0);
        changed.add(segment.pool);
      }
      if (changed.isEmpty()) {
        changed.add(all.get(0));
      }
      int tablesChecksum = 0;
      for (Pool pool : all) {
        tablesChecksum += pool.tableChecksum(changed.contains(pool));
      }
      Frontier frontier = frontierSource.frontier(newestVersion, all.size(), tablesChecksum);
      for (Pool pool : changed) {
        pool.writeSpareSlot(closing, frontier);
      }
      medium.barrier();
      root.select(closing);
      medium.barrier();
      barriers = 2;
      clock.tick();
      reveal();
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
      delisted.forEach(onDelisted);
    }
  }
}
