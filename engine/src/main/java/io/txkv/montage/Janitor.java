package io.txkv.montage;

import io.txkv.montage.StorageException.Kind;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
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
final class Janitor {
  private static final long LONGEST_WAIT_NANOS = TimeUnit.SECONDS.toNanos(8);
  private static final long IDLE_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(250);
  private static final long URGENT_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(2);
  private static final long SHRINKING_REST_NANOS = TimeUnit.MILLISECONDS.toNanos(10);
  private static final long GROWTH_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private record Waiter(
      int segments, int floor, long deadlineNanos, CompletableFuture<Void> room) {}

  /** Held while payloads may be moving. A snapshot takes it to see them stand still. */
  final ReentrantLock moving = new ReentrantLock(true);

  private final Log log;
  private final Space space;
  private final Cleaner cleaner;
  private final Shrinker shrinker;
  private final Background thread;
  private final Queue<Waiter> waiters = new ConcurrentLinkedQueue<>();
  private final AtomicInteger retiredSegments = new AtomicInteger();
  private volatile boolean growthWanted;
  private volatile boolean writtenSinceShrinking;
  private volatile boolean stopped;

  /** Tries to make the files writable, while the disk has been too full for that. */
  private volatile @Nullable BooleanSupplier pendingStart;

  private long nextGrowthTryNanos = System.nanoTime();

  Janitor(Log log, Cleaner cleaner, LongSupplier monotonicNanos) {
    this.log = log;
    this.space = log.space;
    this.cleaner = cleaner;
    this.shrinker =
        new Shrinker(space, log.geometry, log.reclaimer, new ShrinkWork(), monotonicNanos);
    this.thread = new Background("txkv-cleaner", this::work, log.health::fail);
    log.health.onFailure(this::failWaiters);
  }

  void start() {
    thread.start();
  }

  void stop() {
    stopped = true;
    thread.stop();
    failWaiters(Log.closed());
  }

  /** Returns how many segments must stay free for a writer that is waiting. */
  int promisedSegments() {
    Waiter first = waiters.peek();
    return first == null ? 0 : first.segments;
  }

  /** Notes that a segment has been taken. */
  void segmentTaken() {
    writtenSinceShrinking = true;
    if (isShort() || shouldGrow()) {
      thread.wake();
    }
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

  CompletableFuture<Void> awaitRoom(OutOfSegments shortage) {
    int floor = shortage.mayUseReserve ? Space.FLOOR_FOR_REMOVING : Space.FLOOR_FOR_ADDING;
    long deadlineNanos = System.nanoTime() + LONGEST_WAIT_NANOS;
    Waiter waiter =
        new Waiter(shortage.neededSegments, floor, deadlineNanos, new CompletableFuture<>());
    waiters.add(waiter);
    StorageException failure = stopped ? Log.closed() : log.health.failure();
    if (failure != null) {
      failWaiters(failure);
    }
    retryGrowth();
    return waiter.room;
  }

  /** Has nothing done but to call {@code tryStart} now and then, until it returns true. */
  void awaitStart(BooleanSupplier tryStart) {
    pendingStart = tryStart;
  }

  /** See {@link Shrinker#compact}. */
  CompletableFuture<Void> compact() {
    log.health.check();
    CompletableFuture<Void> done = shrinker.compact();
    StorageException failure = stopped ? Log.closed() : log.health.failure();
    if (failure != null) {
      failWaiters(failure);
    }
    thread.wake();
    return done;
  }

  /** Gives up on shrinking, where nothing else will ever let it go on. */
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
    log.reclaimer.reclaim();
    serveWaiters();
    boolean urgent = !waiters.isEmpty();
    if (!urgent && shrinker.step()) {
      return true;
    }
    if (!shrinker.isCutting() && (space.deviceIsFull() ? isTimeToRetryGrowth() : shouldGrow())) {
      return grow();
    }
    if (retiredSegments.get() > 0 && (urgent || space.freeSegments() < wantedSegments() / 2)) {
      log.durability.hurry();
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
      return scrape();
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

  /** Writers wait and there is nothing to clean: free what is tied up, for the next step. */
  private boolean scrape() {
    if (moving.tryLock()) {
      try {
        log.captures.cancelPinned();
        cleaner.closeIdleLanes(null);
      } finally {
        moving.unlock();
      }
    }
    log.durability.hurry();
    return false;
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
      for (Waiter waiter = waiters.poll(); waiter != null; waiter = waiters.poll()) {
        waiter.room.complete(null);
      }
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
        && space.freeSegments() < threshold + promisedSegments()
        && space.mayGrow();
  }

  private int wantedSegments() {
    return space.wantedFreeSegmentsAt(space.capacitySegments()) + promisedSegments();
  }

  private void serveWaiters() {
    long nowNanos = System.nanoTime();
    int unclaimed = space.freeSegments();
    for (Waiter waiter : List.copyOf(waiters)) {
      boolean fits = unclaimed - waiter.segments >= waiter.floor;
      if (fits || nowNanos - waiter.deadlineNanos > 0) {
        waiters.remove(waiter);
        if (fits) {
          unclaimed -= waiter.segments - 1; // Small transactions share their lanes' segments.
          waiter.room.complete(null);
        } else {
          waiter.room.completeExceptionally(noRoomInTime());
        }
      } else if (unclaimed > waiter.floor) {
        return; // What is free is being saved up for this one.
      }
    }
  }

  /** Gives up on the waiting writers, where nothing else will ever make room for them. */
  void refuseWaiters() {
    for (Waiter waiter = waiters.poll(); waiter != null; waiter = waiters.poll()) {
      waiter.room.completeExceptionally(noRoomInTime());
    }
  }

  private static StorageException noRoomInTime() {
    return new StorageException(
        Kind.FULL,
        "the cleaner could not free enough space in time; remove data or raise max-size",
        null);
  }

  private void failWaiters(StorageException failure) {
    for (Waiter waiter = waiters.poll(); waiter != null; waiter = waiters.poll()) {
      waiter.room.completeExceptionally(failure);
    }
    shrinker.failRequests(failure);
  }

  private long work() {
    try {
      if (step()) {
        return 0;
      }
    } catch (DamageException e) {
      throw log.health.fail(e);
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
      log.durability.hurry();
      return retiredSegments.get() > 0 || moving.isLocked();
    }

    @Override
    public void cut(int keptSegments) {
      writtenSinceShrinking = false;
      space.cut(keptSegments, log.durability::publishEverywhere);
    }
  }
}
