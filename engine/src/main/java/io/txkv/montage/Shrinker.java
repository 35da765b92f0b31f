package io.txkv.montage;

import io.txkv.medley.Reclaimer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives disk space back, by cutting segments off the end of the last pool.
 *
 * <ol>
 *   <li>The cleaner empties those segments, and each is withdrawn from use once it is free.
 *   <li>The guards that are open then close, after which no thread has an address there.
 *   <li>A frontier without them is published and confirmed.
 *   <li>The file is cut short, or deleted if nothing is left of it.
 * </ol>
 *
 * Until the third step a cut can be cancelled at no cost, which writers that lack room do. All but
 * {@link #compact} and {@link #failRequests} run on the thread that cleans.
 */
final class Shrinker {
  /** How long a store must have been mostly empty before it shrinks unasked, at first. */
  private static final long FIRST_PATIENCE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private static final long LONGEST_PATIENCE_NANOS = TimeUnit.HOURS.toNanos(1);

  /** How long a cut waits for a backup, a watcher or a transaction that is in its way. */
  private static final long LONGEST_STALL_NANOS = TimeUnit.SECONDS.toNanos(8);

  /** What the shrinker needs done. The first two return whether they retired any segment. */
  interface Work {
    boolean cleanAny() throws DamageException;

    boolean evacuate(List<Segment> segments) throws DamageException;

    /** Returns whether retired segments are about to become free, and hurries them. */
    boolean awaitsRetired();

    /** Does the last two steps. */
    void cut(int keptSegments);
  }

  private enum Reason {
    OVER_MAX_SIZE,
    REQUESTED,
    MOSTLY_EMPTY
  }

  /** One attempt to cut the last pool. */
  private static final class Cut {
    final Reason reason;
    final Pool pool;
    final BitSet withdrawn = new BitSet();
    int keptSegments;
    int cleanings;
    long lastProgressNanos;
    @Nullable AtomicBoolean guardsClosed;

    Cut(Reason reason, Pool pool, int keptSegments, long nowNanos) {
      this.reason = reason;
      this.pool = pool;
      this.keptSegments = keptSegments;
      this.lastProgressNanos = nowNanos;
    }

    int removedSegments() {
      return pool.segmentCount - keptSegments;
    }
  }

  private final Space space;
  private final Geometry geometry;
  private final Reclaimer reclaimer;
  private final Work work;
  private final LongSupplier monotonicNanos;
  private final Queue<CompletableFuture<Void>> requests = new ConcurrentLinkedQueue<>();
  private @Nullable Cut cut;
  private long patienceNanos = FIRST_PATIENCE_NANOS;
  private long lastBusyNanos;
  private long nextTryNanos;
  private boolean shrankUnasked;

  Shrinker(
      Space space, Geometry geometry, Reclaimer reclaimer, Work work, LongSupplier monotonicNanos) {
    this.space = space;
    this.geometry = geometry;
    this.reclaimer = reclaimer;
    this.work = work;
    this.monotonicNanos = monotonicNanos;
    this.lastBusyNanos = monotonicNanos.getAsLong();
    this.nextTryNanos = lastBusyNanos;
  }

  /** Returns a future that completes once the files are as small as they can be made now. */
  CompletableFuture<Void> compact() {
    CompletableFuture<Void> done = new CompletableFuture<>();
    requests.add(done);
    return done;
  }

  void failRequests(StorageException failure) {
    for (var request = requests.poll(); request != null; request = requests.poll()) {
      request.completeExceptionally(failure);
    }
  }

  boolean isCutting() {
    return cut != null;
  }

  /** Notes that the store has grown. If it had shrunk unasked, that was too soon. */
  void grew() {
    lastBusyNanos = monotonicNanos.getAsLong();
    if (shrankUnasked) {
      shrankUnasked = false;
      patienceNanos = Math.min(4 * patienceNanos, LONGEST_PATIENCE_NANOS);
    }
  }

  /** Does one piece of work, if there is any, and returns whether there was. */
  boolean step() throws DamageException {
    long nowNanos = monotonicNanos.getAsLong();
    Cut current = cut != null ? cut : plan(nowNanos);
    if (current == null) {
      return false;
    }
    if (advance(current)) {
      current.lastProgressNanos = nowNanos;
      return true;
    }
    return nowNanos - current.lastProgressNanos > LONGEST_STALL_NANOS && cancel();
  }

  /** Gives the withdrawn segments back to the writers, and returns whether a cut was under way. */
  boolean cancel() {
    Cut cancelled = cut;
    if (cancelled == null) {
      return false;
    }
    end();
    cancelled.withdrawn.stream().forEach(index -> space.restore(cancelled.pool, index));
    nextTryNanos = monotonicNanos.getAsLong() + FIRST_PATIENCE_NANOS;
    if (cancelled.reason == Reason.REQUESTED) {
      completeRequests(requests.size());
    }
    return true;
  }

  private @Nullable Cut plan(long nowNanos) {
    Pool last = space.lastPool();
    int capacity = space.capacitySegments();
    int rest = capacity - last.segmentCount;
    // A store grows once it is a third live, so this leaves a factor of two between the two rules.
    if (rest < geometry.largePoolSegments() / 2 || space.liveSegments() > rest / 6) {
      lastBusyNanos = nowNanos;
    }
    int asked = requests.size();
    if (asked > 0) {
      int surplus = Math.max(space.excessSegments(), capacity - space.leastCapacitySegments());
      if (surplus > 0) {
        return begin(Reason.REQUESTED, last, surplus, nowNanos);
      }
      completeRequests(asked);
    }
    if (nowNanos - nextTryNanos < 0) {
      return null;
    } else if (space.excessSegments() > 0) {
      return begin(Reason.OVER_MAX_SIZE, last, space.excessSegments(), nowNanos);
    } else if (nowNanos - lastBusyNanos >= patienceNanos) {
      return begin(Reason.MOSTLY_EMPTY, last, last.segmentCount, nowNanos);
    }
    return null;
  }

  private Cut begin(Reason reason, Pool last, int surplusSegments, long nowNanos) {
    Cut begun = new Cut(reason, last, Math.max(0, last.segmentCount - surplusSegments), nowNanos);
    space.takeLowestFirst(true);
    cut = begun;
    return begun;
  }

  private boolean advance(Cut current) throws DamageException {
    if (current.withdrawn.cardinality() == current.removedSegments()) {
      return finishOnceUnread(current);
    }
    int spare = space.spareSegmentsAt(space.capacitySegments() - current.removedSegments());
    List<Segment> occupied = new ArrayList<>();
    int freeElsewhere = space.freeSegments();
    boolean withdrew = false;
    for (int index = current.pool.segmentCount - 1; index >= current.keptSegments; index--) {
      Segment segment = current.pool.segment(index);
      if (segment != null && !segment.retired) {
        occupied.add(segment);
      } else if (segment == null && !current.withdrawn.get(index)) {
        freeElsewhere--;
        if (space.withdraw(current.pool, index, spare)) {
          current.withdrawn.set(index);
          withdrew = true;
        }
      }
    }
    // With too little room elsewhere, the copies would land in the very segments that are to go.
    boolean mayEvacuate = !occupied.isEmpty() && freeElsewhere > Space.FLOOR_FOR_ADDING;
    // Writers may use up what is cleaned for ever, and the store cannot grow meanwhile.
    if (current.cleanings > 2 * space.capacitySegments()) {
      return settleForLess(current);
    }
    if (mayEvacuate ? work.evacuate(occupied) : work.cleanAny()) {
      current.cleanings++;
      return true;
    }
    boolean awaitsRetired = work.awaitsRetired();
    return withdrew || (!mayEvacuate && !awaitsRetired && settleForLess(current));
  }

  /** The live data is more than was reckoned: cuts off only what has been withdrawn at the end. */
  private boolean settleForLess(Cut current) {
    int kept = current.withdrawn.previousClearBit(current.pool.segmentCount - 1) + 1;
    if (kept == current.pool.segmentCount || current.reason == Reason.MOSTLY_EMPTY) {
      return cancel();
    }
    current.withdrawn.get(0, kept).stream().forEach(index -> space.restore(current.pool, index));
    current.withdrawn.clear(0, kept);
    current.keptSegments = kept;
    return true;
  }

  private boolean finishOnceUnread(Cut current) {
    AtomicBoolean guardsClosed = current.guardsClosed;
    if (guardsClosed == null) {
      AtomicBoolean flag = new AtomicBoolean();
      current.guardsClosed = flag;
      reclaimer.retire(() -> flag.set(true));
      return true;
    }
    if (!guardsClosed.get()) {
      return false;
    }
    end();
    work.cut(current.keptSegments);
    shrankUnasked |= current.reason == Reason.MOSTLY_EMPTY;
    return true;
  }

  private void end() {
    cut = null;
    space.takeLowestFirst(false);
  }

  private void completeRequests(int count) {
    for (int i = 0; i < count; i++) {
      CompletableFuture<Void> request = requests.poll();
      if (request != null) {
        request.complete(null);
      }
    }
  }
}
