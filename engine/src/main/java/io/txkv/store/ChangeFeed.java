package io.txkv.store;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The durable changes to part of a map, in commit order, read from the log by one thread at a time.
 * It buffers nothing: a reader that falls behind the cleaner is told that its history is gone.
 */
@Internal
@SuppressWarnings("ArrayRecordComponent")
public interface ChangeFeed extends AutoCloseable {
  /** A key's new value, or its removal if the value is null; with a null key, the map's drop. */
  record Change(byte @Nullable [] key, byte @Nullable [] value) {}

  /** One transaction's changes, in order. Its token is also the version of the keys it wrote. */
  record Commit(long token, List<Change> changes) {}

  /**
   * Returns the next transactions, stopping at the first one past about {@code maxBytes} of log.
   * The list may be empty although the feed has not {@linkplain #isCaughtUp caught up}.
   *
   * @throws StoreException HISTORY_GONE, STORAGE_FAILED or UNAVAILABLE
   */
  List<Commit> poll(int maxBytes);

  /** Returns whether all that is durable now has been polled. */
  boolean isCaughtUp();

  /** Returns the token from which to resume after all that has been polled. */
  long token();

  @Override
  void close();
}
