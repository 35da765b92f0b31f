package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.torture.rig.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.proto.RaftProtos.TermIndexProto;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Stands in for two candidates, and cuts the power of the node that they ask. It needs root. */
class VoteTorture {
  private static final long TERM = 1000;

  @TempDir Path folder;

  @Test
  void aNodeRemembersItsVoteAfterAPowerCut() throws Exception {
    try (Disks disks = new Disks(folder);
        Trio trio = disks.newTrio(folder).start()) {
      trio.awaitLeader();
      trio.node(1).kill();
      trio.node(2).kill();

      assertThat(grantsVote(trio, "n1", TERM)).isTrue();
      disks.cutPower(trio, List.of(0));
      trio.node(0).start();

      assertThat(grantsVote(trio, "n2", TERM)).as("a second vote in one term").isFalse();
      assertThat(grantsVote(trio, "n2", TERM + 1)).isTrue();
    }
  }

  private static boolean grantsVote(Trio trio, String candidate, long term) throws IOException {
    RaftGroupId group = RaftGroupId.valueOf(UUID.fromString("" + trio.group(0).getFileName()));
    RequestVoteRequestProto request =
        RequestVoteRequestProto.newBuilder()
            .setServerRequest(
                RaftRpcRequestProto.newBuilder()
                    .setRequestorId(RaftPeerId.valueOf(candidate).toByteString())
                    .setReplyId(RaftPeerId.valueOf("n0").toByteString())
                    .setRaftGroupId(RaftGroupIdProto.newBuilder().setId(group.toByteString())))
            .setCandidateTerm(term)
            .setCandidateLastEntry(TermIndexProto.newBuilder().setTerm(TERM - 1).setIndex(1000))
            .build();
    ManagedChannel channel =
        NettyChannelBuilder.forAddress("127.0.0.1", trio.peerPort(0))
            .proxyDetector(target -> null)
            .usePlaintext()
            .build();
    try {
      return RaftServerProtocolServiceGrpc.newBlockingStub(channel)
          .withDeadlineAfter(ServerProcess.PATIENCE.toSeconds(), TimeUnit.SECONDS)
          .requestVote(request)
          .getServerReply()
          .getSuccess();
    } finally {
      channel.shutdownNow();
    }
  }
}
