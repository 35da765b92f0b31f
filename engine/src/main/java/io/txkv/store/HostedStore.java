package io.txkv.store;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What a server needs of a store beyond {@link Store}. Listeners and futures run on the store's
 * threads or a committer's, and must hand any real work to another.
 */
@Internal
public interface HostedStore extends Store {
  /** About how many operations are worth one {@link #prefetch}. */
  int PREFETCH_OPS = 64;

  /** Opens a store as {@link Store#open(Path, StoreOptions)} does. */
  static HostedStore open(Path directory, StoreOptions options) throws IOException {
    return Opening.open(directory, options);
  }

  /** Runs a batch, again after conflicts, without waiting for I/O, room or items. */
  Outcome attempt(Batch batch);

  /**
   * Loads into the processor's cache what these batches are about to search for, so that their
   * cache misses overlap. It is only a hint: it changes nothing, and keeps no hold of the list.
   */
  void prefetch(List<Batch> batches);

  /**
   * As {@link #attempt}, but leaves the prefetching of up to {@link #PREFETCH_OPS} to the caller.
   */
  Outcome attemptPrefetched(Batch batch);

  /** Returns the random, nonzero id of this run: the time from this opening to its end. */
  long run();

  /** Returns the newest epoch whose writes anyone can have seen. */
  long newestEpoch();

  /** Returns whether what an earlier or unknown run showed in {@code epoch} is gone. */
  boolean isLost(long run, long epoch);

  /**
   * Completes once all of this run up to {@code epoch}, or up to {@link #newestEpoch} if that is
   * lower, is durable; or else with a {@link StoreException}.
   */
  CompletableFuture<Void> whenDurable(long epoch);

  /** Sets who is told a queue's name after each commit that added an item or changed its time. */
  void setQueueListener(Consumer<String> listener);

  /** Sets who is told each time more has become durable, and when the device fails. */
  void setDurableListener(Runnable listener);

  /** Returns the token that follows all that has committed so far, for a watch from now on. */
  long newestToken();

  /**
   * Follows the durable changes to the keys of a map that start with {@code prefix}. Tokens stay
   * good across restarts and on all replicas, while the log still holds the history.
   *
   * @throws StoreException HISTORY_GONE if it does not, or WRONG_TYPE for a queue
   */
  ChangeFeed watch(String map, byte[] prefix, long afterToken);

  /**
   * Syncs, and takes a snapshot of that durable epoch without stopping writers. It blocks for a
   * walk of the indexes.
   *
   * @param names which structures to include, or null for all of them and the store's own records
   */
  Snapshot snapshot(@Nullable Predicate<String> names);

  /**
   * Shrinks the files as far as the live data allows, beside readers and writers. The future
   * completes when they can shrink no further, or else with a {@link StoreException}.
   */
  CompletableFuture<Void> compact();

  /** Returns the store's figures. */
  StoreStats stats();

  /** Returns the structures, by name. */
  List<StoreStats.Structure> structures();

  /** Returns the means to drive a store that was opened as a replica. */
  Replica replica();
}
