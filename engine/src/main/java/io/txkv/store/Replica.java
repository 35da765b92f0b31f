package io.txkv.store;

import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Drives a store from a replicated log. Replicas of one lineage that apply the same batches with
 * the same stamps give the same results and hold the same contents. A replica writes nothing of its
 * own accord, so removing expired keys is up to the log too.
 */
@Internal
@SuppressWarnings("ArrayRecordComponent")
public interface Replica {
  /**
   * All that a batch depends on besides the store's contents.
   *
   * @param sequence above every earlier one, above the first {@link #lastSequence}, and below
   *     2<sup>62</sup>; the batch's version derives from it
   * @param timeMillis the time, never below an earlier stamp's
   * @param clockOffsetMillis how far that time is ahead of the wall clock
   * @param quota when writes get STORE_FULL
   * @param retentionMillis how long an idempotency key is remembered
   * @param position stored in the same transaction as the batch's writes; always the same length
   */
  record Stamp(
      long sequence,
      long timeMillis,
      long clockOffsetMillis,
      Quota quota,
      long retentionMillis,
      byte[] position) {
    /** A stamp whose time is the wall clock's. */
    public Stamp(
        long sequence, long timeMillis, Quota quota, long retentionMillis, byte[] position) {
      this(sequence, timeMillis, 0, quota, retentionMillis, position);
    }
  }

  /** The most bytes of live records, and of index on the Java heap. */
  record Quota(long liveBytes, long indexBytes) {}

  /**
   * Applies a batch, on one thread at a time. It waits for room itself. A batch that fails or
   * writes nothing stores no position, and replaying it is harmless.
   *
   * @throws StoreException on a local fault, after which this replica must stop
   */
  Outcome apply(Batch batch, Stamp stamp);

  /** Stores a stamp's position alone, so that the log before it can go once it is durable. */
  void advanceTo(Stamp stamp);

  /** Like {@link #advanceTo}, and no watch can resume from before that stamp. */
  void beginHistoryAt(Stamp stamp);

  /**
   * Runs a batch at a fixed time if it {@linkplain Batch#onlyReads only reads}, and otherwise
   * returns null. An expired key is absent, but stays stored until the log removes it.
   */
  @Nullable Outcome query(Batch batch, long timeMillis);

  /**
   * Like {@link #query} at the log's time, while another thread applies the log. It also returns
   * null if the log has meanwhile reached a deadline that the batch found ahead: the batch may have
   * seen writes from after that deadline.
   *
   * @param loggedMillis gives the log's time, which moves on before a batch of that time is applied
   */
  @Nullable Outcome queryAsLogged(Batch batch, LongSupplier loggedMillis);

  /**
   * Like {@link #queryAsLogged}, but at {@link #nowMillis}. It also returns null if the batch found
   * a deadline past that the log had not reached: only the log may make that final.
   */
  @Nullable Outcome queryNow(Batch batch, LongSupplier loggedMillis);

  /**
   * Returns operations that, applied as a batch, remove some keys expired by that time; or none.
   */
  List<Op> expiryWork(long timeMillis);

  /** Moves {@link #nowMillis} on to a time that the log has reached, unless it is later already. */
  void raiseTime(long timeMillis);

  /** Returns the time for the next stamp, which never goes back and never stands still. */
  long nowMillis();

  /** Returns how far {@link #nowMillis} is ahead of this node's wall clock, if a second or more. */
  long clockOffsetMillis();

  /** Returns the position stored last, or null if there is none. */
  byte @Nullable [] position();

  /** Returns the highest sequence that a transaction in this store has. */
  long lastSequence();

  /** Returns the identity that this store shares with its replicas. */
  long lineage();

  /** Returns the most that this node can hold. A cluster's quota must be within every node's. */
  Quota capacity();
}
