package io.txkv.client;

/** Why a call failed. It changed nothing, except where a code says otherwise. */
public enum ErrorCode {
  /** A {@code require}, a bound, a required dequeue or an {@code ack} did not hold. */
  CONDITION_FAILED,
  /** The structure is not of a type that the operation works on. */
  WRONG_TYPE,
  /** {@code add} met a value that is not a decimal 64-bit number. */
  NOT_A_NUMBER,
  /** The request makes no sense. */
  BAD_REQUEST,
  /** The request, or its reply, is past one of the server's limits. */
  TOO_LARGE,
  /** The transaction kept losing to others. */
  CONFLICT,
  /** The store has no room for the write. Reads and removals still work. */
  STORE_FULL,
  /** The token is missing or wrong, or lacks the right. */
  UNAUTHORIZED,
  /** No server answered in time, or the client is closed. */
  UNAVAILABLE,
  /** The write was sent but its outcome never arrived. <b>It may have been applied.</b> */
  COMMIT_UNKNOWN,
  /** The server's storage has failed. <b>The write may have been applied.</b> */
  STORAGE_FAILED,
  /** A crash took something that this {@link SyncScope} wrote or read since its last sync. */
  LOST_UNSYNCED,
  /** A watch cannot go on without a gap. Start again from a snapshot. */
  HISTORY_GONE,
  /** The calling thread was interrupted, or the stream was closed. */
  CANCELLED
}
