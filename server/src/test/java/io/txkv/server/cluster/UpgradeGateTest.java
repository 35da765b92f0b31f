package io.txkv.server.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.Lease;
import io.txkv.client.QueueSize;
import io.txkv.client.StructureType;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvClient;
import io.txkv.server.config.Peers;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.thirdparty.io.grpc.Server;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.apache.ratis.thirdparty.io.grpc.stub.ServerCalls;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class UpgradeGateTest {
  private static final List<String> IDS = List.of("a", "b", "c");
  private static final Duration HOUR = Duration.ofHours(1);

  @Test
  void whatIsNewIsRefusedUntilEveryMemberKnowsItAndThenStaysAllowed(@TempDir Path folder)
      throws Exception {
    try (Nodes nodes = new Nodes(folder)) {
      nodes.startAll().awaitAgreement(3);
      assertThat(nodes.connect().drop("none")).isFalse();
      assertThat(map(nodes.connect()).ttl("k").present()).as("in a new cluster").isFalse();
      String oldGreeting = asFirstRelease(greetingOf(nodes, "c"));
      for (String id : IDS) {
        nodes.stop(id);
        Path identity = nodes.data(id).resolve("txkv.node");
        Files.writeString(identity, asFirstRelease(Files.readString(identity)));
      }

      nodes.start("a");
      nodes.start("b");
      TxkvClient db = nodes.connect("a", "b");
      map(db).put("k", "old operations work");
      assertThatThrownBy(() -> map(db).ttl("k"))
          .hasMessageContainingAll("ttl needs every member", "has not answered");
      Server old = answeringGreetings(nodes.peers.addressOf("c"), oldGreeting);
      try {
        Nodes.await()
            .untilAsserted(
                () ->
                    assertThatThrownBy(() -> db.create("t", StructureType.BTREE))
                        .hasMessageContainingAll("the type btree", "node c runs an older release"));
      } finally {
        old.shutdownNow().awaitTermination();
      }

      nodes.start("c");
      for (String id : IDS) {
        Nodes.await().until(() -> greetingOf(nodes, id).contains("common-revision=1"));
      }
      useTheJobQueueAndCompareTheCopies(nodes);
      IDS.forEach(nodes::stop);
      nodes.start("a");
      nodes.start("b");
      assertThat(nodes.connect("a", "b").create("t", StructureType.BTREE)).isTrue();

      String address = nodes.list("d");
      old = answeringGreetings(address, oldGreeting.replace("node=c", "node=d"));
      try {
        assertThatThrownBy(() -> nodes.connect("a", "b").addMember("d", address))
            .hasMessageContaining("upgrade it first");
      } finally {
        old.shutdownNow().awaitTermination();
      }
    }
  }

  private static void useTheJobQueueAndCompareTheCopies(Nodes nodes) {
    KvQueue<String> jobs = nodes.connect().queue("jobs", Codec.UTF8).withDeadLetter("dead", 1);
    jobs.enqueue("later", HOUR);
    jobs.enqueue("poison");
    Lease lease = jobs.extend(jobs.lease(HOUR, Duration.ZERO).orElseThrow().lease(), HOUR);
    CompletableFuture<Optional<String>> waiter = jobs.dequeueAsync(HOUR);
    jobs.release(lease, Duration.ofMillis(20));
    KvQueue<String> dead = nodes.connect().queue("dead", Codec.UTF8);
    Nodes.await().until(() -> dead.peek().isPresent());
    jobs.enqueue("good");
    assertThat(waiter.join()).contains("good");
    nodes.awaitAgreement(3);
    for (String id : IDS) {
      SyncScope copy = nodes.connect(id).withStaleReads();
      assertThat(copy.queue("jobs", Codec.UTF8).size()).isEqualTo(new QueueSize(0, 0, 1));
      assertThat(copy.queue("dead", Codec.UTF8).size()).isEqualTo(new QueueSize(1, 0, 0));
    }
  }

  private static KvMap<String, String> map(TxkvClient db) {
    return db.map("m", Codec.UTF8, Codec.UTF8);
  }

  /** Leaves out the fields that release 0.1.0 does not write. */
  private static String asFirstRelease(String fields) {
    return fields.replaceAll("(?m)^(common-)?revision=.*\\n", "");
  }

  private static String greetingOf(Nodes nodes, String id) {
    try (PeerClient peer = new PeerClient(null)) {
      Greeting greeting =
          Nodes.await()
              .ignoreExceptions()
              .until(() -> peer.greet(nodes.peers.addressOf(id)).join(), any -> true);
      return new String(greeting.toFields().encode(), UTF_8);
    }
  }

  private static Server answeringGreetings(String address, String greeting) throws IOException {
    ServerServiceDefinition service =
        ServerServiceDefinition.builder(PeerProtocol.SERVICE)
            .addMethod(
                PeerProtocol.GREET,
                ServerCalls.asyncUnaryCall(
                    (request, replies) -> {
                      replies.onNext(greeting.getBytes(UTF_8));
                      replies.onCompleted();
                    }))
            .build();
    InetSocketAddress listen =
        new InetSocketAddress(InetAddress.getLoopbackAddress(), Peers.portOf(address));
    return NettyServerBuilder.forAddress(listen).addService(service).build().start();
  }
}
