package io.txkv.server.session;

import io.txkv.server.backend.Refusal;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A write's wait for the cleaner to free space. It may take several rounds, but not for ever. */
public record RoomWait(CompletableFuture<Void> room, long deadlineNanos) {
  /**
   * No wait begins after this long. With the store's bound on the last one, it must stay below the
   * client's silence limit, because a connection that waits for room answers no pings.
   */
  private static final long MAX_NANOS = TimeUnit.SECONDS.toNanos(8);

  /** Begins a wait, or continues an earlier one. At its end {@code wake} runs on any thread. */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome is read by check.
  public static RoomWait after(
      @Nullable RoomWait earlier, CompletableFuture<Void> room, Runnable wake) {
    room.whenComplete((freed, thrown) -> wake.run());
    return new RoomWait(
        room, earlier == null ? System.nanoTime() + MAX_NANOS : earlier.deadlineNanos);
  }

  /** Returns whether the write may be tried again, after {@link #check}. */
  public boolean isOver() {
    return room.isDone();
  }

  /** Throws if a wait that is over has failed, so that the batch should not be tried again. */
  public void check() {
    room.join();
    if (System.nanoTime() - deadlineNanos > 0) {
      throw Refusal.storeFull("other writers took all the room that was freed");
    }
  }
}
