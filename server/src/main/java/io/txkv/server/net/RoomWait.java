package io.txkv.server.net;

import io.txkv.proto.FailureCode;
import io.txkv.server.backend.Refusal;
import io.txkv.store.Outcome;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A batch's wait for the cleaner. The store bounds each wait, and this bounds them together. */
record RoomWait(CompletableFuture<Void> room, long deadlineNanos) {
  /**
   * No wait begins after this long. With the store's bound on the last one, it must stay below the
   * client's silence limit, because a connection that waits for room answers no pings.
   */
  private static final long MAX_NANOS = TimeUnit.SECONDS.toNanos(8);

  /** Begins a wait, or continues an earlier one. At its end {@code wake} runs on any thread. */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome is read by check.
  static RoomWait after(@Nullable RoomWait earlier, Outcome.NeedsRoom needs, Runnable wake) {
    needs.room().whenComplete((room, thrown) -> wake.run());
    return new RoomWait(
        needs.room(), earlier == null ? System.nanoTime() + MAX_NANOS : earlier.deadlineNanos);
  }

  boolean isOver() {
    return room.isDone();
  }

  /** Throws if a wait that is over has failed, so that the batch should not be tried again. */
  void check() {
    room.join();
    if (System.nanoTime() - deadlineNanos > 0) {
      throw new Refusal(
          FailureCode.FAILURE_CODE_STORE_FULL, "other writers took all the room that was freed");
    }
  }
}
