package io.txkv.store;

import org.jspecify.annotations.Nullable;

/**
 * A store's figures, each read on its own. Counts start at 0 with each run.
 *
 * @param emulated whether the medium is emulated dax, which is not safe against power loss
 * @param oldestUnsyncedMillis how long the oldest commit that is not durable has waited, or 0
 * @param clockOffsetMillis how far the store's time is ahead of the wall clock
 * @param failure why the store refuses all writes and syncs, or null if it is healthy
 */
@Internal
public record StoreStats(
    String medium,
    boolean emulated,
    long currentEpoch,
    long durableEpoch,
    long recoveredEpoch,
    long oldestUnsyncedMillis,
    long clockOffsetMillis,
    Space space,
    Activity activity,
    @Nullable String failure) {

  /**
   * The use of space, in bytes.
   *
   * @param fileBytes the size of the pool files
   * @param usedBytes the part of them in segments that are not free
   * @param liveBytes the records that are still needed
   * @param liveLimitBytes the live bytes at which writes are refused
   * @param indexBytes an estimate of the Java heap that the indexes take
   * @param indexLimitBytes the index bytes at which new keys are refused
   */
  public record Space(
      long maxBytes,
      long fileBytes,
      long usedBytes,
      long liveBytes,
      long liveLimitBytes,
      long indexBytes,
      long indexLimitBytes) {}

  /**
   * What the store has done.
   *
   * @param commits transactions committed, those that only read included
   * @param readAborts attempts lost because something that they read had changed
   * @param conflictAborts attempts aborted by another transaction or by the end of their epoch
   * @param epochAborts those of them that the end of their epoch found aborted or undecided
   * @param appendedBytes the records that committed transactions have made durable
   * @param copiedBytes the records that the cleaner has copied
   */
  public record Activity(
      long commits,
      long readAborts,
      long conflictAborts,
      long epochAborts,
      long barriers,
      long appendedBytes,
      long copiedBytes,
      long cleanedSegments,
      long expiredKeys) {}

  /**
   * A structure, with its number of keys or waiting items. A queue's item counts as leased or
   * delayed until it is dequeued, even after its time has come.
   */
  public record Structure(String name, StructureType type, long size, long leased, long delayed) {
    /** Describes a structure with no delayed items. */
    public Structure(String name, StructureType type, long size, long leased) {
      this(name, type, size, leased, 0);
    }
  }
}
