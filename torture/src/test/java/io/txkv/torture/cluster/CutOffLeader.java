package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.txkv.client.Codec;
import io.txkv.client.TxkvClient;
import io.txkv.proto.Batch;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Frames;
import io.txkv.proto.Hello;
import io.txkv.proto.Op;
import io.txkv.proto.OpKind;
import io.txkv.proto.Protocol;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.torture.rig.ServerProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;

/** Checks what a leader serves once it has lost its majority. */
final class CutOffLeader {
  private CutOffLeader() {}

  /** The client library would look for another node, so this speaks the protocol itself. */
  static void assertServesOnlyStaleReads(Trio trio) throws IOException {
    int leader = trio.awaitLeader();
    int logged = trio.node(leader).log().length();
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), trio.node(leader).port())) {
      socket.setSoTimeout((int) ServerProcess.PATIENCE.toMillis());
      send(
          socket,
          Request.newBuilder()
              .setId(1)
              .setHello(Hello.newBuilder().setProtocolVersion(Protocol.VERSION)));
      assertThat(receive(socket).hasWelcome()).isTrue();
      // A leader that remembers this read's round would answer the next one without another.
      send(socket, batch(2, OpKind.OP_KIND_GET, false));
      Reply before = receive(socket);
      assertThat(before.hasBatch()).as("%s", before).isTrue();

      trio.isolate(leader);
      send(socket, batch(3, OpKind.OP_KIND_GET, true));
      assertThat(receive(socket).hasBatch()).isTrue();
      send(socket, batch(4, OpKind.OP_KIND_GET, false));
      send(socket, batch(5, OpKind.OP_KIND_ADD, false));
      assertThat(receive(socket).getFailure().getCode())
          .isEqualTo(FailureCode.FAILURE_CODE_UNAVAILABLE);
      assertThat(receive(socket).getFailure().getCode())
          .isIn(FailureCode.FAILURE_CODE_COMMIT_UNKNOWN, FailureCode.FAILURE_CODE_UNAVAILABLE);
    }
    // Once it has given up on its peers it names only itself, and a client must still get away.
    String silent = " does not answer";
    await()
        .atMost(ServerProcess.PATIENCE)
        .until(() -> trio.node(leader).log().substring(logged).split(silent, -1).length > 2);
    List<Integer> leaderFirst = new ArrayList<>(Trio.others(leader));
    leaderFirst.add(0, leader);
    try (TxkvClient db = TxkvClient.connect(trio.options(leaderFirst).idempotentWrites(true))) {
      assertThat(db.map("cut-off", Codec.UTF8, Codec.DECIMAL).add("", 10)).isEqualTo(10);
    }
    trio.heal();
  }

  private static Request.Builder batch(long id, OpKind kind, boolean stale) {
    Op.Builder op =
        Op.newBuilder()
            .setKind(kind)
            .setName("cut-off")
            .setDelta(kind == OpKind.OP_KIND_ADD ? 1 : 0);
    return Request.newBuilder()
        .setId(id)
        .setBatch(Batch.newBuilder().addOps(op).setStaleRead(stale));
  }

  private static void send(Socket socket, Request.Builder request) throws IOException {
    socket.getOutputStream().write(Frames.encode(request.build()));
  }

  private static Reply receive(Socket socket) throws IOException {
    return Reply.parseFrom(Frames.read(socket.getInputStream(), Protocol.MAX_FRAME_BYTES));
  }
}
