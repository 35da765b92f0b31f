package io.txkv.montage;

import io.txkv.montage.StorageException.Kind;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;

/** The writers that have outrun the cleaner. They wait for free segments in order of arrival. */
final class RoomQueue {
  private static final long LONGEST_WAIT_NANOS = TimeUnit.SECONDS.toNanos(8);

  private record Waiter(
      int segments, int floor, long deadlineNanos, CompletableFuture<Void> room) {}

  private final Queue<Waiter> waiters = new ConcurrentLinkedQueue<>();

  /** Returns a future that completes, within a bounded time, when the commit may be tried again. */
  CompletableFuture<Void> add(OutOfSegments shortage) {
    int floor = shortage.mayUseReserve ? Space.FLOOR_FOR_REMOVING : Space.FLOOR_FOR_ADDING;
    long deadlineNanos = System.nanoTime() + LONGEST_WAIT_NANOS;
    Waiter waiter =
        new Waiter(shortage.neededSegments, floor, deadlineNanos, new CompletableFuture<>());
    waiters.add(waiter);
    return waiter.room;
  }

  boolean isEmpty() {
    return waiters.isEmpty();
  }

  /** Returns how many segments must stay free for the first in line. */
  int promisedSegments() {
    Waiter first = waiters.peek();
    return first == null ? 0 : first.segments;
  }

  /** Lets go of the writers for whom that many free segments suffice, and of those out of time. */
  void serve(int freeSegments) {
    long nowNanos = System.nanoTime();
    int unclaimed = freeSegments;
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

  /** Has every writer try again. */
  void retryAll() {
    for (Waiter waiter = waiters.poll(); waiter != null; waiter = waiters.poll()) {
      waiter.room.complete(null);
    }
  }

  void failAll(StorageException failure) {
    for (Waiter waiter = waiters.poll(); waiter != null; waiter = waiters.poll()) {
      waiter.room.completeExceptionally(failure);
    }
  }

  static StorageException noRoomInTime() {
    return new StorageException(
        Kind.FULL,
        "the cleaner could not free enough space in time; remove data or raise max-size",
        null);
  }
}
