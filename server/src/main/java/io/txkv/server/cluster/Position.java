package io.txkv.server.cluster;

import io.txkv.store.Replica.Quota;
import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * How far a store has applied the log. It is stored in the transaction of each batch that writes.
 *
 * @param term the term of entry {@code index}
 * @param index the last entry that is wholly applied, or -1
 * @param batches how many batches of the next entry are applied too
 * @param timeMillis the latest time of any entry so far
 * @param quota the quota of the latest entry
 * @param baseSequence above every version of the store that the cluster began with
 */
record Position(
    long term, long index, int batches, long timeMillis, Quota quota, long baseSequence) {

  /** The sequences of one entry: one for each batch, and one for its end. */
  static final int SEQUENCES_PER_ENTRY = 1 << 14;

  private static final byte FORMAT = 1;
  private static final int BYTES = 1 + Integer.BYTES + 6 * Long.BYTES;

  static Position decode(byte[] stored) throws IOException {
    ByteBuffer in = ByteBuffer.wrap(stored);
    if (stored.length != BYTES || in.get() != FORMAT) {
      throw new IOException("the store's position in the log is in the format of a later txkv");
    }
    return new Position(
        in.getLong(),
        in.getLong(),
        in.getInt(),
        in.getLong(),
        new Quota(in.getLong(), in.getLong()),
        in.getLong());
  }

  byte[] encode() {
    ByteBuffer out = ByteBuffer.allocate(BYTES).put(FORMAT);
    out.putLong(term).putLong(index).putInt(batches).putLong(timeMillis);
    return out.putLong(quota.liveBytes()).putLong(quota.indexBytes()).putLong(baseSequence).array();
  }

  /** Returns the sequence of the step that led here. It rises with the position. */
  long sequence() {
    return baseSequence + (index + 2) * SEQUENCES_PER_ENTRY + batches;
  }

  /** Returns the last entry of which anything is applied. */
  long lastTouchedIndex() {
    return batches > 0 ? index + 1 : index;
  }

  /** Returns this position with the time and the quota of the next entry. */
  Position entering(LogEntry next) {
    long laterMillis = Math.max(timeMillis, next.timeMillis());
    return new Position(term, index, batches, laterMillis, next.quota(), baseSequence);
  }

  Position afterBatch() {
    return new Position(term, index, batches + 1, timeMillis, quota, baseSequence);
  }

  Position afterEntry(long entryTerm) {
    return new Position(entryTerm, index + 1, 0, timeMillis, quota, baseSequence);
  }
}
