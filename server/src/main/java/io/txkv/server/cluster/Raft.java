package io.txkv.server.cluster;

import io.txkv.proto.Role;
import io.txkv.server.config.Peers;
import java.io.IOException;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.apache.ratis.conf.RaftProperties;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.GroupManagementRequest;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientAsynchronousProtocol;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.StateMachine;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.jspecify.annotations.Nullable;

/**
 * This node's Ratis server. It listens from the start, but takes part in the cluster's group only
 * while the node has a store of that cluster.
 */
final class Raft implements AutoCloseable {
  private interface Call {
    CompletableFuture<RaftClientReply> on(RaftGroupId group) throws IOException;
  }

  private final NodeDirectory directory;
  private final Supplier<Position> durable;
  private final ClientId clientId = ClientId.randomId();
  private final AtomicLong callIds = new AtomicLong();
  private volatile RaftServer.@Nullable Division division;
  private volatile @Nullable RaftTransport transport;

  @SuppressWarnings("NullAway.Init") // Ratis needs the parts that use this class: see start.
  private volatile RaftServer server;

  /** Makes a server for a log, and a store that has durably applied it up to some position. */
  Raft(NodeDirectory directory, Supplier<Position> durable) {
    this.directory = directory;
    this.durable = durable;
  }

  static Peers toPeers(Collection<RaftPeer> peers) {
    SortedMap<String, String> nodes = new TreeMap<>();
    peers.forEach(peer -> nodes.put(peer.getId().toString(), peer.getAddress()));
    return new Peers(nodes);
  }

  /** Starts to listen, and takes part if the node has a cluster. */
  void start(RaftProperties properties, RaftTransport carrier, Supplier<StateMachine> machines)
      throws IOException {
    transport = carrier;
    server =
        RaftServer.newBuilder()
            .setServerId(RaftPeerId.valueOf(directory.identity().node()))
            .setProperties(properties)
            .setParameters(carrier.asParameters())
            .setStateMachineRegistry(group -> machines.get())
            .setOption(RaftStorage.StartupOption.RECOVER)
            .setGroup(directory.identity().isBlank() ? null : prepareGroup())
            .build();
    try {
      server.start();
    } catch (CompletionException e) {
      throw new IOException("cannot open the log in " + directory + ": " + Causes.of(e), e);
    }
    if (!directory.identity().isBlank()) {
      tookPart();
    }
  }

  /** Takes part, from the store's durable position on. */
  void takePart() throws IOException {
    server.groupManagement(
        GroupManagementRequest.newAdd(
            clientId, server.getId(), newCallId(), prepareGroup(), false));
    tookPart();
  }

  /** Stops taking part, and keeps the log and the votes. */
  void standAside() throws IOException {
    division = null;
    server.groupManagement(
        GroupManagementRequest.newRemove(
            clientId, server.getId(), newCallId(), groupId(), false, false));
  }

  /** Returns Ratis's part in the group. A call that reached it while it opens could break it. */
  RaftServer.Division division() throws IOException {
    RaftServer.Division current = division;
    if (current == null) {
      throw new IOException("the log is not open");
    }
    return current;
  }

  /** Makes the term and the vote durable. Ratis renames their file, and syncs no folder. */
  void syncVote() throws IOException {
    NodeDirectory.sync(directory.log());
  }

  /** Returns this node's term of office if it {@link #isLeading}, or else null. */
  @Nullable Leadership leadership() {
    RaftTransport carrier = transport;
    Leadership current = carrier == null ? null : carrier.leadership();
    return current != null && current.isReady() ? current : null;
  }

  /**
   * Returns whether this node is the leader, and has applied all that earlier leaders committed.
   */
  boolean isLeading() {
    RaftServer.Division current = division;
    return current != null && current.getInfo().isLeaderReady();
  }

  /** Returns whether Ratis has shut down of its own accord. */
  boolean hasEnded() {
    RaftServer.Division current = division;
    return current != null && !current.getInfo().isAlive();
  }

  /** Returns the id of the leader, or empty text if this node knows of none. */
  String leader() {
    RaftServer.Division current = division;
    RaftPeerId leader = current == null ? null : current.getInfo().getLeaderId();
    return leader == null ? "" : leader.toString();
  }

  /** Returns the role, in which a winner is still a candidate until it {@link #isLeading}. */
  Role role() {
    RaftServer.Division current = division;
    if (current == null) {
      return Role.ROLE_UNSPECIFIED;
    } else if (current.getInfo().isLeaderReady()) {
      return Role.ROLE_LEADER;
    }
    return current.getInfo().isFollower() ? Role.ROLE_FOLLOWER : Role.ROLE_CANDIDATE;
  }

  /** Returns the members by the newest entry of the log, committed or not. */
  Peers members() {
    RaftServer.Division current = division;
    return current == null
        ? directory.identity().members()
        : toPeers(current.getRaftConf().getCurrentPeers());
  }

  /** Returns the index that follows this node's log. */
  long nextIndex() throws IOException {
    return server.getDivision(groupId()).getRaftLog().getNextIndex();
  }

  /** Deletes the segments of the log that end no later than an entry. */
  void purge(long index) {
    RaftServer.Division current = division;
    if (current != null) {
      current.getRaftLog().purge(index).join();
    }
  }

  ClientId clientId() {
    return clientId;
  }

  long newCallId() {
    return callIds.incrementAndGet();
  }

  /** Appends an entry after those appended before, and completes once this node has applied it. */
  CompletableFuture<Void> append(long callId, byte[] entry) {
    // The server would hand the request to another thread and wait for it. Its division does not.
    return call(
        group ->
            ((RaftClientAsynchronousProtocol) division())
                .submitClientRequestAsync(
                    RaftClientRequest.newBuilder()
                        .setClientId(clientId)
                        .setServerId(server.getId())
                        .setGroupId(group)
                        .setCallId(callId)
                        .setType(RaftClientRequest.writeRequestType())
                        .setMessage(Message.valueOf(UnsafeByteOperations.unsafeWrap(entry)))
                        .build()));
  }

  /** Changes the members, unless they have changed meanwhile. A new one first catches up. */
  CompletableFuture<Void> changeMembers(Peers from, Peers to) {
    SetConfigurationRequest.Arguments change =
        SetConfigurationRequest.Arguments.newBuilder()
            .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
            .setServersInCurrentConf(toRaft(from))
            .setServersInNewConf(toRaft(to))
            .build();
    return call(
        group ->
            server.setConfigurationAsync(
                new SetConfigurationRequest(clientId, server.getId(), group, newCallId(), change)));
  }

  /** Makes another node the leader, without waiting for an election timeout. */
  CompletableFuture<Void> handOver(String successor, Duration patience) {
    RaftPeerId id = RaftPeerId.valueOf(successor);
    return call(
        group ->
            server.transferLeadershipAsync(
                new TransferLeadershipRequest(
                    clientId, server.getId(), group, newCallId(), id, patience.toMillis())));
  }

  @Override
  public void close() throws IOException {
    division = null;
    if (server != null) {
      server.close();
    }
  }

  private CompletableFuture<Void> call(Call call) {
    try {
      return call.on(groupId())
          .thenAccept(
              reply -> {
                if (!reply.isSuccess()) {
                  throw new CompletionException(reply.getException());
                }
              });
    } catch (IOException | RuntimeException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  /** Deletes the log from before the store's image, which would leave a gap after it. */
  private RaftGroup prepareGroup() throws IOException {
    LogFiles files = new LogFiles(directory.log());
    files.deleteBefore(directory.floor());
    files.recover(durable.get().lastTouchedIndex());
    // Ratis takes the members from its log, and refuses a first list that lacks this node. A node
    // that was replaced has such a list until it has applied the entry that adds it again.
    Peers members = directory.identity().members();
    return RaftGroup.valueOf(
        groupId(), toRaft(members.has(directory.identity().node()) ? members : Peers.NONE));
  }

  private void tookPart() throws IOException {
    if (!directory.identity().hasLog()) {
      for (var folder : List.of(directory.log(), directory.log().resolve(".."), directory.raft())) {
        NodeDirectory.sync(folder);
      }
      directory.update(Identity::withLog);
    }
    division = server.getDivision(groupId());
  }

  private RaftGroupId groupId() {
    RaftServer.Division current = division;
    return current != null
        ? current.getMemberId().getGroupId()
        : RaftGroupId.valueOf(UUID.fromString(directory.identity().cluster()));
  }

  private static List<RaftPeer> toRaft(Peers peers) {
    return peers.addressById().entrySet().stream()
        .map(node -> RaftPeer.newBuilder().setId(node.getKey()).setAddress(node.getValue()).build())
        .toList();
  }
}
