package io.txkv.server.cluster;

import java.io.IOException;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LogAppender;
import org.apache.ratis.server.protocol.TermIndex;

/** Builds the appends that a leader sends one follower in one term. One thread uses it. */
final class AppendRequests {
  private static final int MOST_ENTRIES = 64;
  private static final int FULL_BYTES = 1 << 20;

  private final LogAppender appender;
  private final RaftServer.Division division;
  private final long term;
  private final RaftRpcRequestProto header;
  private long lastCallId;

  AppendRequests(LogAppender appender, long term) {
    this.appender = appender;
    this.term = term;
    division = appender.getServer();
    header =
        RaftRpcRequestProto.newBuilder()
            .setRequestorId(division.getId().toByteString())
            .setReplyId(appender.getFollowerId().toByteString())
            .setRaftGroupId(
                RaftGroupIdProto.newBuilder()
                    .setId(division.getMemberId().getGroupId().toByteString()))
            .build();
  }

  long lastCallId() {
    return lastCallId;
  }

  /** Returns some entries, at least one, from an index on. */
  AppendEntriesRequestProto entriesFrom(long first) throws IOException {
    AppendEntriesRequestProto.Builder request = begin(++lastCallId);
    TermIndex previous = appender.getPrevious(first);
    if (previous != null) {
      request.setPreviousLog(previous.toProto());
    } else if (first > 0 && !followsFollowersStore(first)) {
      // The follower would skip its consistency check. The next attempt sends it a notice instead.
      throw new IOException("entry " + (first - 1) + " has just been purged");
    }
    long end = Math.min(division.getRaftLog().getNextIndex(), first + MOST_ENTRIES);
    long next = first;
    for (long bytes = 0; next < end && bytes < FULL_BYTES; next++) {
      LogEntryProto entry = division.getRaftLog().get(next);
      if (entry == null) {
        throw new IOException("entry " + next + " has just been purged");
      }
      bytes += entry.getSerializedSize();
      request.addEntries(entry);
    }
    return finish(request, next - 1);
  }

  /**
   * Returns a heartbeat. It names only an entry that the follower has acknowledged, so it may
   * overtake the entries that are on their way.
   */
  AppendEntriesRequestProto heartbeat() throws IOException {
    AppendEntriesRequestProto.Builder request = begin(++lastCallId);
    TermIndex acknowledged = appender.getPrevious(appender.getFollower().getMatchIndex() + 1);
    return acknowledged == null
        ? finish(request, -1)
        : finish(request.setPreviousLog(acknowledged.toProto()), acknowledged.getIndex());
  }

  /** Returns a heartbeat whose negative call id says that only the follower's term matters. */
  AppendEntriesRequestProto termCheck() throws IOException {
    lastCallId++;
    return finish(begin(-lastCallId), -1);
  }

  /**
   * Returns how much the follower may apply if it has the log up to an index. That is never more
   * than the leader has applied, so that no stale read is ahead of a later linearizable one.
   */
  long committedUpTo(long index) {
    return Math.min(index, division.getInfo().getLastAppliedIndex());
  }

  /** Ratis gives a snapshot index of 0 until the follower has answered a notice. */
  private boolean followsFollowersStore(long index) {
    FollowerInfo follower = appender.getFollower();
    return follower.hasAttemptedToInstallSnapshot() && index == follower.getSnapshotIndex() + 1;
  }

  private AppendEntriesRequestProto.Builder begin(long callId) {
    return AppendEntriesRequestProto.newBuilder()
        .setServerRequest(header.toBuilder().setCallId(callId))
        .setLeaderTerm(term)
        .setInitializing(appender.getLeaderState().isFollowerBootstrapping(appender.getFollower()));
  }

  /** Checks the term last: in a later one, the log that was read may be another leader's. */
  private AppendEntriesRequestProto finish(AppendEntriesRequestProto.Builder request, long last)
      throws IOException {
    request.setLeaderCommit(committedUpTo(last));
    if (division.getInfo().getCurrentTerm() != term) {
      throw new IOException("term " + term + " is over");
    }
    return request.build();
  }
}
