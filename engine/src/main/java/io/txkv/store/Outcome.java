package io.txkv.store;

import java.util.List;
import java.util.concurrent.CompletableFuture;

/** How a {@link Batch} ended. Only {@link Committed} applied it. */
@Internal
public sealed interface Outcome {
  /**
   * It committed, and its results reflect no epoch after {@code epoch}.
   *
   * @param replayed whether that was earlier, and these are the results stored under its key
   */
  record Committed(List<Result> results, long epoch, boolean replayed) implements Outcome {}

  /** It failed at operation {@code op}, or -1, on a state no newer than {@code epoch}. */
  record Failed(StoreException.Code code, int op, String message, long epoch) implements Outcome {}

  /**
   * Writers have outrun the cleaner. Try again when {@code room} completes. It does so within a
   * bounded time, on one of the store's threads, and with a {@link StoreException} if none came.
   */
  record NeedsRoom(CompletableFuture<Void> room) implements Outcome {}

  /**
   * A waiting dequeue found no item. Try again when the queue changes, or after {@code
   * retryAfterMillis}, when a leased or delayed item comes due; that is {@code Long.MAX_VALUE} if
   * there is none.
   */
  record NeedsItem(String queue, long retryAfterMillis) implements Outcome {}
}
