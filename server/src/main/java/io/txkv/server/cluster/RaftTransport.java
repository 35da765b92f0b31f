package io.txkv.server.cluster;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Collection;
import java.util.concurrent.ExecutionException;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotReplyProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionReplyProto;
import org.apache.ratis.proto.RaftProtos.StartLeaderElectionRequestProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerRpc;
import org.apache.ratis.server.ServerFactory;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.leader.LogAppender;
import org.apache.ratis.thirdparty.io.grpc.MethodDescriptor;
import org.jspecify.annotations.Nullable;

/**
 * Carries Ratis's messages, in the gRPC calls that Ratis's own transport uses. That one never gives
 * up a connection that has gone silent, lets votes wait out a back-off of minutes, and sends votes
 * and acknowledgements before they are durable.
 *
 * <p>Votes go out through the {@link PeerClient}, and entries through one {@link Replicator} for
 * each follower. {@link RaftService} answers both.
 */
final class RaftTransport implements ServerFactory, RaftServerRpc {
  /** Ratis makes an instance of this from its name, and asks it for the transport. */
  static final class Type implements RpcType {
    @Override
    public String name() {
      return Type.class.getName();
    }

    @Override
    public RpcFactory newFactory(Parameters parameters) {
      return parameters.getNonNull(name(), RaftTransport.class);
    }
  }

  private final Raft raft;
  private final PeerServer listener;
  private final PeerClient client;
  private final Duration electionTimeout;
  private volatile @Nullable Leadership leadership;

  RaftTransport(Raft raft, PeerServer listener, PeerClient client, Duration electionTimeout) {
    this.raft = raft;
    this.listener = listener;
    this.client = client;
    this.electionTimeout = electionTimeout;
  }

  Parameters asParameters() {
    Parameters parameters = new Parameters();
    parameters.put(getRpcType().name(), this, RaftTransport.class);
    return parameters;
  }

  /** Returns the term of office that this node is in, or null if it has won no election. */
  @Nullable Leadership leadership() {
    return leadership;
  }

  @Override
  public RpcType getRpcType() {
    return new Type();
  }

  @Override
  public RaftServerRpc newRaftServerRpc(RaftServer server) {
    return this;
  }

  /** Ratis holds the division's lock during this call and during {@link #notifyNotLeader}. */
  @Override
  public LogAppender newLogAppender(
      RaftServer.Division division, LeaderState state, FollowerInfo follower) {
    Leadership current = leadership;
    if (current == null || !current.isOf(division)) {
      current = new Leadership(division);
      leadership = current;
    }
    return new Replicator(division, state, follower, current, client, electionTimeout);
  }

  @Override
  public void notifyNotLeader(RaftGroupId group) {
    Leadership ended = leadership;
    leadership = null;
    if (ended != null) {
      ended.end();
    }
  }

  @Override
  public RequestVoteReplyProto requestVote(RequestVoteRequestProto request) throws IOException {
    if (!request.getPreVote()) {
      raft.syncVote(); // A candidate counts its own vote.
    }
    return call(
        RaftServerProtocolServiceGrpc.getRequestVoteMethod(), request.getServerRequest(), request);
  }

  @Override
  public StartLeaderElectionReplyProto startLeaderElection(StartLeaderElectionRequestProto request)
      throws IOException {
    return call(
        RaftServerProtocolServiceGrpc.getStartLeaderElectionMethod(),
        request.getServerRequest(),
        request);
  }

  @Override
  public AppendEntriesReplyProto appendEntries(AppendEntriesRequestProto request) {
    throw new UnsupportedOperationException("only a Replicator sends entries");
  }

  @Override
  public InstallSnapshotReplyProto installSnapshot(InstallSnapshotRequestProto request) {
    throw new UnsupportedOperationException("only a Replicator tells of images");
  }

  /** Does nothing, since each call looks its address up among the members. */
  @Override
  public void addRaftPeers(Collection<RaftPeer> peers) {}

  /** Does nothing, since a call that fails has given up its connection already. */
  @Override
  public void handleException(RaftPeerId peer, Exception failure, boolean reconnect) {}

  @Override
  public void start() throws IOException {
    listener.start();
  }

  @Override
  public InetSocketAddress getInetSocketAddress() {
    return listener.address();
  }

  @Override
  public void close() {
    listener.close();
  }

  private <Q, R> R call(MethodDescriptor<Q, R> method, RaftRpcRequestProto header, Q request)
      throws IOException {
    RaftPeer peer = raft.division().getRaftConf().getPeer(RaftPeerId.valueOf(header.getReplyId()));
    if (peer == null) {
      throw new IOException("the node is no longer a member");
    }
    try {
      return client.call(peer.getAddress(), method, request, electionTimeout.multipliedBy(2)).get();
    } catch (ExecutionException e) {
      throw new IOException(e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("the election is over");
    }
  }
}
