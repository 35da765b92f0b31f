package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.server.config.ClusterConfig;
import io.txkv.server.config.Peers;
import io.txkv.store.Replica.Quota;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto;
import org.apache.ratis.proto.RaftProtos.AppendEntriesReplyProto.AppendResult;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.MetadataProto;
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.thirdparty.io.grpc.stub.StreamObserver;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A follower on Ratis's real log, whose flush the test holds up. The test is the leader. */
class RaftServiceTest {
  private static final UUID CLUSTER = UUID.randomUUID();

  private static final String PEERS = "a=127.0.0.1:1,b=127.0.0.1:2";

  @TempDir Path folder;
  private final CompletableFuture<Void> flushMayEnd = new CompletableFuture<>();
  private final PeerClient client = new PeerClient(null);
  private NodeDirectory directory;
  private Raft raft;
  private RaftService service;

  private void start(String members) throws IOException {
    Peers peers = Peers.parse(PEERS);
    Duration never = Duration.ofDays(1);
    ClusterConfig config = new ClusterConfig("a", peers, null, null, null, never, 1 << 20);
    directory = NodeDirectory.open(folder, config);
    directory.update(blank -> blank.in(CLUSTER.toString(), "").withMembers(Peers.parse(members)));
    Files.createDirectories(directory.raft());
    raft = new Raft(directory, () -> new Position(0, -1, 0, 0, new Quota(0, 0), 0));
    service = new RaftService(raft);
    var listener = new PeerServer(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), null);
    raft.start(
        RaftSettings.of(config, directory.raft()),
        new RaftTransport(raft, listener, client, never),
        () ->
            new BaseStateMachine() {
              @Override
              public CompletableFuture<Void> flush(long logIndex) {
                return flushMayEnd;
              }
            });
  }

  @AfterEach
  void stop() throws IOException {
    flushMayEnd.complete(null);
    raft.close();
    client.close();
    directory.close();
  }

  @Test
  void anEntryThatIsSentAgainIsAcknowledgedOnlyOnceItsFirstCopyIsFlushed() throws IOException {
    start(PEERS);
    LogEntryProto.Builder entry =
        LogEntryProto.newBuilder().setTerm(1).setMetadataEntry(MetadataProto.getDefaultInstance());
    CompletableFuture<AppendEntriesReplyProto> first = send(request(1, 1).addEntries(entry));
    CompletableFuture<AppendEntriesReplyProto> again = send(request(1, 2).addEntries(entry));
    for (int heartbeat = 0; heartbeat < 20; heartbeat++) { // These overtake, on the same threads.
      assertThat(send(request(1, 3 + heartbeat))).succeedsWithin(Nodes.PATIENCE);
    }
    assertThat(first).isNotDone();
    assertThat(again).isNotDone();

    flushMayEnd.complete(null);
    assertThat(again.join().getResult()).isEqualTo(AppendResult.SUCCESS);
    assertThat(again.join().getMatchIndex()).isZero();
  }

  @Test
  void aCheckOfTheTermConfirmsOnlyTheNewestLeader() throws IOException {
    start(PEERS);
    send(request(5, 1)).join();
    assertThat(send(request(5, -2)).join().getResult()).isEqualTo(AppendResult.SUCCESS);
    assertThat(send(request(4, -3)).join().getResult()).isEqualTo(AppendResult.NOT_LEADER);
  }

  @Test
  void aNodeStartsThatWasKilledBetweenItsRemovalAndItsReturn() throws IOException {
    start("b=127.0.0.1:2,c=127.0.0.1:3");
    assertThat(send(request(1, 1)).join().getResult()).isEqualTo(AppendResult.SUCCESS);
  }

  private static AppendEntriesRequestProto.Builder request(long term, long callId) {
    return AppendEntriesRequestProto.newBuilder()
        .setLeaderTerm(term)
        .setLeaderCommit(-1)
        .setServerRequest(
            RaftRpcRequestProto.newBuilder()
                .setCallId(callId)
                .setRequestorId(RaftPeerId.valueOf("b").toByteString())
                .setReplyId(RaftPeerId.valueOf("a").toByteString())
                .setRaftGroupId(
                    RaftGroupIdProto.newBuilder()
                        .setId(RaftGroupId.valueOf(CLUSTER).toByteString())));
  }

  /** Sends a request on a stream of its own, as after a broken connection. */
  private CompletableFuture<AppendEntriesReplyProto> send(
      AppendEntriesRequestProto.Builder request) {
    CompletableFuture<AppendEntriesReplyProto> reply = new CompletableFuture<>();
    service
        .appendEntries(
            new StreamObserver<>() {
              @Override
              public void onNext(AppendEntriesReplyProto answer) {
                reply.complete(answer);
              }

              @Override
              public void onError(Throwable failure) {
                reply.completeExceptionally(failure);
              }

              @Override
              public void onCompleted() {}
            })
        .onNext(request.build());
    return reply;
  }
}
