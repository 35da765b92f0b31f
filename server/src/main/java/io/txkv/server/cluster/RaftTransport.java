package io.txkv.server.cluster;

import java.time.Duration;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcFactory;
import org.apache.ratis.grpc.server.GrpcLogAppender;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.leader.LogAppender;
import org.apache.ratis.server.protocol.TermIndex;
import org.jspecify.annotations.Nullable;

/** Ratis's gRPC transport, with two mends to how a leader treats a follower that is far behind. */
final class RaftTransport implements RpcType {
  private static final Duration BETWEEN_NOTICES = Duration.ofMillis(50);

  private static final class Appender extends GrpcLogAppender {
    Appender(RaftServer.Division server, LeaderState leader, FollowerInfo follower) {
      super(server, leader, follower);
    }

    @Override
    public @Nullable TermIndex shouldNotifyToInstallSnapshot() {
      TermIndex first = super.shouldNotifyToInstallSnapshot();
      if (first == null || hasAllBefore(first)) {
        return null;
      }
      Futures.pause(BETWEEN_NOTICES); // Ratis would spin for as long as the image takes.
      return first;
    }

    /**
     * Ratis would tell a follower whose store ends right where the leader's log starts to install
     * an image, hear that it needs none, and tell it again for ever.
     */
    private boolean hasAllBefore(TermIndex first) {
      FollowerInfo follower = getFollower();
      return follower.hasAttemptedToInstallSnapshot()
          && follower.getNextIndex() == first.getIndex()
          && follower.getSnapshotIndex() + 1 == first.getIndex();
    }
  }

  /** Returns the class's name, by which Ratis makes an instance of its own. */
  @Override
  public String name() {
    return RaftTransport.class.getName();
  }

  @Override
  public RpcFactory newFactory(Parameters parameters) {
    return new GrpcFactory(parameters) {
      @Override
      public LogAppender newLogAppender(
          RaftServer.Division server, LeaderState leader, FollowerInfo follower) {
        return new Appender(server, leader, follower);
      }
    };
  }
}
