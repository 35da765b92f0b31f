package io.txkv.montage;

import io.txkv.medley.Reclaimer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps free segments ahead of the writers, by growing or by cleaning (compaction), serves in order
 * the writers that outran it, and lets the {@link Shrinker} work in between.
 *
 * <p>It cleans only while free segments are short, so an idle store is left alone and watchers keep
 * their history for as long as possible.
 */
final class SpaceManager {
  private static final long IDLE_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(250);
  private static final long URGENT_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(2);
  private static final long SHRINKING_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long GROWTH_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  /** Held while payloads may be moving. A snapshot takes it to see them stand still. */
  final ReentrantLock moving = new ReentrantLock(true);

  private final Geometry geometry;
  private final Space space;
  private final Durability durability;
  private final Captures captures;
  private final Health health;
  private final Reclaimer reclaimer;
  private final Cleaner cleaner;
  private final Shrinker shrinker;
  private final Background thread;
  private final RoomQueue waiters = new RoomQueue();
  private final AtomicInteger retiredSegments = new AtomicInteger();
  private volatile boolean growthWanted;
  private volatile boolean writtenSinceShrinking;
  private volatile boolean stopped;

  /** Tries to make the files writable, while the disk has been too full for that. */
  private volatile @Nullable BooleanSupplier pendingStart;

  private long nextGrowthTryNanos = System.nanoTime();

  SpaceManager(
      Geometry geometry,
      Space space,
      Cleaner cleaner,
      Durability durability,
      Captures captures,
      Health health,
      Reclaimer reclaimer,
      LongSupplier monotonicNanos) {
    this.geometry = geometry;
    this.space = space;
    this.durability = durability;
    this.captures = captures;
    this.health = health;
    this.reclaimer = reclaimer;
    this.cleaner = cleaner;
    this.shrinker = new Shrinker(space, geometry, reclaimer, new ShrinkWork(), monotonicNanos);
    this.thread = new Background("txkv-cleaner", this::work, health::fail);
    health.onFailure(this::failWaiters);
  }

  void start() {
    thread.start();
  }

  void stop() {
    stopped = true;
    thread.stop();
    failWaiters(StorageException.closed());
  }

  /** Takes a segment for a transaction of that version and so many bytes, on its own thread. */
  Segment takeSegment(long version, boolean mayUseReserve, long transactionBytes) {
    int floor =
        mayUseReserve
            ? Space.FLOOR_FOR_REMOVING
            : Space.FLOOR_FOR_ADDING + waiters.promisedSegments();
    Segment segment =
        space.take(
            floor,
            version,
            () -> new OutOfSegments(geometry.segmentsFor(transactionBytes), mayUseReserve));
    writtenSinceShrinking = true;
    if (isShort() || shouldGrow()) {
      thread.wake();
    }
    return segment;
  }

  /** Frees a delisted segment. Readers are not waited for: see {@link Payloads}. */
  void segmentDelisted(Segment segment) {
    space.free(segment);
    retiredSegments.decrementAndGet();
    thread.wake();
  }

  /** Notes that a write was refused for a full device, which may have room again by now. */
  void retryGrowth() {
    growthWanted = true;
    thread.wake();
  }

  /** See {@link RoomQueue#add}. */
  CompletableFuture<Void> awaitRoom(OutOfSegments shortage) {
    CompletableFuture<Void> room = waiters.add(shortage);
    failWaitersIfEnded();
    retryGrowth();
    return room;
  }

  /** Suspends all other work, and calls {@code tryStart} now and then until it returns true. */
  void awaitStart(BooleanSupplier tryStart) {
    pendingStart = tryStart;
  }

  /** See {@link Shrinker#compact}. */
  CompletableFuture<Void> compact() {
    health.check();
    CompletableFuture<Void> done = shrinker.compact();
    failWaitersIfEnded();
    thread.wake();
    return done;
  }

  /** Cancels any shrinking. Tests that step by hand call this in place of its deadline. */
  void cancelShrinking() {
    shrinker.cancel();
  }

  /** Does one piece of work, if there is any, and returns whether there was. */
  boolean step() throws DamageException {
    BooleanSupplier tryStart = pendingStart;
    if (tryStart != null && !tryStart.getAsBoolean()) {
      return false;
    }
    pendingStart = null;
    reclaimer.reclaim();
    waiters.serve(space.freeSegments());
    boolean urgent = !waiters.isEmpty();
    if (!urgent && shrinker.step()) {
      return true;
    }
    if (!shrinker.isCutting() && (space.deviceIsFull() ? isTimeToRetryGrowth() : shouldGrow())) {
      return grow();
    }
    if (retiredSegments.get() > 0 && (urgent || space.freeSegments() < wantedSegments() / 2)) {
      durability.hurry();
    }
    if (isShort() && clean(urgent)) {
      return true;
    }
    if (urgent && retiredSegments.get() == 0) {
      if (shrinker.cancel()) {
        return true;
      }
      if (!space.deviceIsFull() && space.mayGrow()) {
        return grow();
      }
      return releaseHeldSegments();
    }
    return false;
  }

  /** Cleans a segment or a few, if any is worth it. */
  boolean clean(boolean urgent) throws DamageException {
    return retireBy(() -> cleaner.cleanSome(urgent));
  }

  private interface Cleaning {
    int retireSegments() throws DamageException;
  }

  private boolean retireBy(Cleaning cleaning) throws DamageException {
    if (!moving.tryLock()) {
      return false;
    }
    try {
      int cleaned = cleaning.retireSegments();
      retiredSegments.addAndGet(cleaned);
      return cleaned > 0;
    } finally {
      moving.unlock();
    }
  }

  /** Writers wait and nothing can be cleaned, so this frees what backups and idle lanes hold. */
  private boolean releaseHeldSegments() {
    if (moving.tryLock()) {
      try {
        captures.cancelPinned();
        cleaner.closeIdleLanes(null);
      } finally {
        moving.unlock();
      }
    } else {
      captures.cancelGathering();
    }
    durability.hurry();
    return false;
  }

  /** Returns once no move that began before this call is under way. */
  @SuppressWarnings("LockNotBeforeTry") // There is nothing to do while it is held.
  void awaitMoves() {
    moving.lock();
    moving.unlock();
  }

  private boolean grow() {
    boolean wasFull = space.deviceIsFull();
    boolean grew = space.grow();
    if (grew) {
      shrinker.grew();
    }
    nextGrowthTryNanos = System.nanoTime() + GROWTH_RETRY_NANOS;
    if (space.deviceIsFull() && !wasFull) {
      // The limit has just dropped, so those who wait may have to be refused instead.
      waiters.retryAll();
    }
    return grew || !wasFull;
  }

  private boolean isTimeToRetryGrowth() {
    boolean due = growthWanted && System.nanoTime() - nextGrowthTryNanos >= 0;
    if (due) {
      growthWanted = false;
    }
    return due;
  }

  private boolean isShort() {
    return space.freeSegments() + retiredSegments.get() < wantedSegments();
  }

  private boolean shouldGrow() {
    int threshold = space.growthThresholdAt(space.capacitySegments());
    return writtenSinceShrinking
        && threshold > 0
        && space.freeSegments() < threshold + waiters.promisedSegments()
        && space.mayGrow();
  }

  private int wantedSegments() {
    return space.wantedFreeSegmentsAt(space.capacitySegments()) + waiters.promisedSegments();
  }

  /** Refuses the waiting writers. Tests that step by hand call this in place of their deadline. */
  void refuseWaiters() {
    waiters.failAll(RoomQueue.noRoomInTime());
  }

  /** Covers one who joined a queue just after the store had failed or closed. */
  private void failWaitersIfEnded() {
    StorageException failure = stopped ? StorageException.closed() : health.failure();
    if (failure != null) {
      failWaiters(failure);
    }
  }

  private void failWaiters(StorageException failure) {
    waiters.failAll(failure);
    shrinker.failRequests(failure);
  }

  private long work() {
    space.adaptToFreeSpace();
    try {
      if (step()) {
        return 0;
      }
    } catch (DamageException e) {
      throw health.fail(e);
    }
    if (!waiters.isEmpty() || retiredSegments.get() > 0) {
      return URGENT_REST_NANOS;
    }
    return shrinker.isCutting() ? SHRINKING_REST_NANOS : IDLE_REST_NANOS;
  }

  private final class ShrinkWork implements Shrinker.Work {
    @Override
    public boolean cleanAny() throws DamageException {
      return clean(false);
    }

    @Override
    public boolean evacuate(List<Segment> segments) throws DamageException {
      return retireBy(() -> cleaner.evacuate(segments));
    }

    @Override
    public boolean awaitsRetired() {
      durability.hurry();
      return retiredSegments.get() > 0 || moving.isLocked();
    }

    @Override
    public void cut(int keptSegments) {
      writtenSinceShrinking = false;
      space.cut(keptSegments, durability::publishEverywhere);
    }
  }
}
