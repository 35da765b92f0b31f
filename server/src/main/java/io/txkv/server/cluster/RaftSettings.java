package io.txkv.server.cluster;

import io.txkv.proto.Protocol;
import io.txkv.server.config.ClusterConfig;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.RaftConfigKeys;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.server.RaftServerConfigKeys;
import org.apache.ratis.server.RaftServerConfigKeys.LeaderElection;
import org.apache.ratis.server.RaftServerConfigKeys.Log;
import org.apache.ratis.server.RaftServerConfigKeys.Rpc;
import org.apache.ratis.util.SizeInBytes;
import org.apache.ratis.util.TimeDuration;

/** Where txkv departs from Ratis's defaults, or depends on them. */
final class RaftSettings {
  private static final long MEBIBYTE = 1 << 20;

  /** An entry that is nearly full, and then the largest request. */
  private static final long LARGEST_ENTRY_BYTES = Protocol.MAX_FRAME_BYTES + 3 * MEBIBYTE;

  private RaftSettings() {}

  static RaftProperties of(ClusterConfig config, Path folder) {
    RaftProperties properties = new RaftProperties();
    RaftServerConfigKeys.setStorageDir(properties, List.of(folder.toFile()));
    RaftConfigKeys.Rpc.setType(properties, new RaftTransport.Type());
    setGuarantees(properties);
    setTimeouts(properties, config.electionTimeout());
    setSizes(properties, config.backlogBytes());
    return properties;
  }

  private static void setGuarantees(RaftProperties properties) {
    // An entry counts towards a majority only after its file has been forced.
    Log.setUnsafeFlushEnabled(properties, false);
    Log.setAsyncFlushEnabled(properties, false);
    // Composing takes an append that starts where a pending one does for the same, and would
    // acknowledge the rest of it unwritten.
    Log.setAppendEntriesComposeEnabled(properties, false);
    // The leader only tells a follower that it is too far behind, and the follower fetches an
    // image.
    Log.Appender.setInstallSnapshotEnabled(properties, false);
    // Logging each new commit index would double the syncs, and a new leader finds it anyway.
    Log.setLogMetadataEnabled(properties, false);
  }

  private static void setTimeouts(RaftProperties properties, Duration election) {
    Rpc.setTimeoutMin(properties, time(election));
    Rpc.setTimeoutMax(properties, time(election.multipliedBy(2)));
    Rpc.setFirstElectionTimeoutMin(properties, time(election.dividedBy(4)));
    Rpc.setFirstElectionTimeoutMax(properties, time(election));
    LeaderElection.setLeaderStepDownWaitTime(properties, time(election.multipliedBy(2)));
    RaftServerConfigKeys.setSleepDeviationThreshold(properties, time(election));
    RaftServerConfigKeys.setStagingTimeout(properties, time(election.plusSeconds(15)));
    // Ratis would shut down after a pause of a minute, from which a node recovers well enough.
    RaftServerConfigKeys.setCloseThreshold(properties, time(Duration.ofDays(365)));
    // Entries are never proposed twice.
    RaftServerConfigKeys.RetryCache.setExpiryTime(properties, time(Duration.ofSeconds(2)));
  }

  private static void setSizes(RaftProperties properties, long backlogBytes) {
    long segmentBytes = Math.min(backlogBytes / 4, 16 * MEBIBYTE);
    Log.setSegmentSizeMax(properties, size(segmentBytes));
    Log.setPreallocatedSize(properties, size(Math.min(segmentBytes, MEBIBYTE)));
    Log.setSegmentCacheNumMax(properties, 2);
    Log.setSegmentCacheSizeMax(properties, size(64 * MEBIBYTE));
    Log.setPurgeGap(properties, 1);
    Log.setWriteBufferSize(properties, size(LARGEST_ENTRY_BYTES + Long.BYTES));
    Log.Appender.setBufferByteLimit(properties, size(LARGEST_ENTRY_BYTES));
    RaftServerConfigKeys.Write.setByteLimit(properties, size(4 * LARGEST_ENTRY_BYTES));
  }

  private static TimeDuration time(Duration duration) {
    return TimeDuration.valueOf(duration.toMillis(), TimeUnit.MILLISECONDS);
  }

  private static SizeInBytes size(long bytes) {
    return SizeInBytes.valueOf(bytes);
  }
}
