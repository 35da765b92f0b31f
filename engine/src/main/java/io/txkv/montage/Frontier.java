package io.txkv.montage;

import java.nio.ByteBuffer;

/**
 * What a publication says of the whole store. The segments in use are listed beside it, each in its
 * own pool's slot.
 *
 * @param run the run that published it
 * @param endedRuns how many runs came before that one
 * @param durableVersion the newest version of a transaction up to the frontier
 * @param versionCeiling above every version that the run can draw before its next publication
 * @param historyFloor the newest version whose original record may have been cleaned away
 * @param nextStructureId above every structure id in use
 * @param timeMillis the store's time, which never goes back
 * @param tablesChecksum the sum of the checksums of all pools' segment tables
 * @param clockOffsetMillis how far the store's time is ahead of the wall clock
 */
record Frontier(
    long run,
    long endedRuns,
    long durableVersion,
    long versionCeiling,
    long historyFloor,
    long nextStructureId,
    long timeMillis,
    int poolCount,
    int tablesChecksum,
    long clockOffsetMillis) {
  private static final int STRUCTURE_ID_BITS = 48;

  /** The state of a store that has published nothing. */
  static final Frontier NONE = new Frontier(0, 0, 0, 0, 0, 0, 0, 0, 0, 0);

  static Frontier read(ByteBuffer from, int format) {
    return new Frontier(
        from.getLong(),
        from.getLong(),
        from.getLong(),
        from.getLong(),
        from.getLong(),
        from.getLong(),
        from.getLong(),
        from.getInt(),
        from.getInt(),
        format == 1 ? 0 : from.getLong());
  }

  /** Returns whether each count is one that a store can reach. A checksum does not prove that. */
  boolean makesSense() {
    return (endedRuns | durableVersion | versionCeiling | historyFloor | poolCount) >= 0
        && nextStructureId >>> STRUCTURE_ID_BITS == 0;
  }

  void write(ByteBuffer to) {
    to.putLong(run).putLong(endedRuns).putLong(durableVersion).putLong(versionCeiling);
    to.putLong(historyFloor).putLong(nextStructureId).putLong(timeMillis);
    to.putInt(poolCount).putInt(tablesChecksum).putLong(clockOffsetMillis);
  }
}
