package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.client.Codec;
import io.txkv.client.Entry;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.client.Version;
import io.txkv.server.TxkvServer;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MembershipTest {
  @TempDir Path folder;
  private Nodes nodes;

  @BeforeEach
  void describe() {
    nodes = new Nodes(folder);
  }

  @AfterEach
  void stop() {
    nodes.close();
  }

  @Test
  void aLeaderThatHasLostItsFollowersAnswersNoRead() throws IOException {
    String leader = nodes.startAll().leader();
    TxkvClient db = nodes.connect(leader);
    assertThat(db.map("m", Codec.UTF8, Codec.UTF8).get("k")).isEmpty();
    Stream.of("a", "b", "c").filter(id -> !id.equals(leader)).forEach(nodes::stop);

    var impatient = db.withTimeout(Duration.ofMillis(500)).map("m", Codec.UTF8, Codec.UTF8);
    assertThatThrownBy(() -> impatient.get("k")).isInstanceOf(TxkvException.class);
  }

  @Test
  void aSingleServersStoreSeedsAClusterWithItsVersions() throws IOException {
    Path single = folder.resolve("single");
    Version seeded;
    try (TxkvServer server = TxkvServer.start(single);
        TxkvClient client = TxkvClient.connect("127.0.0.1", server.port())) {
      seeded = map(client).put("k", "seeded");
    }
    assertThatThrownBy(() -> nodes.start("b", "data", single.toString()))
        .hasMessageContainingAll("single server's store", "--seed " + single);
    nodes.start("a");
    nodes.start("b", "seed", single.toString());
    nodes.start("c");

    assertThat(map(nodes.connect()).put("new", "v").bits() - seeded.bits()).isPositive();
    nodes.awaitAgreement(3);
    for (String id : List.of("a", "b", "c")) {
      assertThat(map(nodes.connect(id).withStaleReads()).getEntry("k"))
          .contains(new Entry<>("k", "seeded", seeded));
    }
  }

  @Test
  void nodesAreAddedAndRemovedTheLeaderToo() throws IOException {
    TxkvClient db = nodes.startAll().connect();
    map(db).put("k", "v");
    String address = nodes.list("d");
    nodes.start("d");
    assertThatThrownBy(() -> db.addMember("e", address)).hasMessageContaining("is d, not e");
    assertThatThrownBy(() -> db.addMember("a", address)).hasMessageContaining("member already");
    assertThatThrownBy(() -> db.addMember("d", "nowhere")).hasMessageContaining("HOST:PORT");
    assertThatThrownBy(() -> db.removeMember("d")).hasMessageContaining("no member is called d");
    assertThat(db.addMember("d", address)).hasSize(4);
    nodes.awaitAgreement(4);

    for (boolean leading : new boolean[] {true, false}) {
      String removed = leading ? nodes.leader() : nodes.follower();
      assertThat(db.removeMember(removed)).noneMatch(member -> member.id().equals(removed));
      assertThat(nodes.server(removed).whenFinished())
          .succeedsWithin(Nodes.PATIENCE)
          .asString()
          .contains("has been removed");
      nodes.stop(removed);
      nodes.peers = nodes.peers.without(removed);
      map(db).put("k", removed);
    }
    String last = nodes.follower();
    assertThatThrownBy(() -> db.removeMember(last)).hasMessageContaining("at least 2 nodes");
    nodes.stop(last);
    nodes.start(last); // With the peer list as it is now.
    map(db).put("k", "both");
    assertThat(map(db).get("k")).contains("both");
  }

  @Test
  void aWipedNodeHasNoVoteUntilTheLeaderHasReplacedIt() throws IOException {
    TxkvClient db = nodes.startAll().connect();
    map(db).put("k", "old");
    nodes.awaitAgreement(3);
    nodes.stop("a");
    assertThatThrownBy(() -> db.removeMember("b")).hasMessageContaining("no majority");
    map(db).put("k", "acknowledged");
    nodes.stop("b");
    nodes.stop("c");
    nodes.wipe("b");

    // With a vote, b would elect a, which lacks the write.
    nodes.start("a");
    nodes.start("b");
    SyncScope impatient = db.withTimeout(Duration.ofSeconds(2));
    assertThatThrownBy(() -> map(impatient).get("k"))
        .isInstanceOfSatisfying(
            TxkvException.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.UNAVAILABLE));

    nodes.start("c");
    assertThat(map(db).get("k")).contains("acknowledged");
    nodes.awaitAgreement(3);
    assertThat(map(nodes.connect("b").withStaleReads()).get("k")).contains("acknowledged");
  }

  @Test
  void fiveNodesGoOnWithoutTheirLeaderAndOneMore() throws IOException {
    List.of("d", "e").forEach(nodes::list);
    TxkvClient db = nodes.startAll().connect();
    map(db).put("k", "five");
    nodes.awaitAgreement(5);

    nodes.stop(nodes.follower());
    nodes.stop(nodes.leader());

    assertThat(map(db).get("k")).contains("five");
    map(db).put("k", "three");
    assertThat(map(db).get("k")).contains("three");
  }

  private static KvMap<String, String> map(SyncScope scope) {
    return scope.map("m", Codec.UTF8, Codec.UTF8);
  }
}
