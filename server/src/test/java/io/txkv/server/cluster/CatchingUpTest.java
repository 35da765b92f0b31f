package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Nodes that fall behind the leader's log, which here has one entry to a segment. */
class CatchingUpTest {
  private static final byte[] SEGMENT_FILLER = new byte[200 << 10];

  @TempDir Path folder;
  private Nodes nodes;
  private KvMap<Long, byte[]> map;
  private long written;

  @BeforeEach
  void start() throws IOException {
    nodes = new Nodes(folder);
    nodes.settings.putAll(Map.of("replication_backlog", "1MiB", "election_timeout", "2s"));
    map = nodes.startAll().connect().map("m", Codec.DECIMAL, Codec.BYTES);
    write();
    nodes.awaitAgreement(3);
  }

  @AfterEach
  void stop() {
    nodes.close();
  }

  @Test
  void aNodeReplaysTheLogWhileThatReachesBackAndOtherwiseInstallsAnImage() throws IOException {
    String behind = nodes.follower();
    nodes.stop(behind);
    write();
    nodes.start(behind);
    assertHasAll(behind);
    assertThat(nodes.data(behind).resolve("store-0")).exists();

    nodes.stop(behind);
    for (int i = 0; i < 12; i++) {
      write();
    }
    Nodes.await().until(() -> firstInLog(nodes.leader()) > 6);
    nodes.start(behind);
    assertHasAll(behind);
    assertThat(nodes.data(behind).resolve("store-0")).doesNotExist();

    write();
    assertHasAll(behind);
    nodes.stop(behind);
    write();
    nodes.start(behind);
    assertHasAll(behind);
  }

  @Test
  void aNodeWhoseStoreEndsWhereTheLeadersLogStartsCatchesUp() throws IOException {
    String behind = nodes.follower();
    long next = nodes.connect().clusterMembers().get(0).appliedPosition();
    try (PeerClient peer = new PeerClient(null)) {
      String address = nodes.peers.addressOf(behind);
      String cluster = peer.greet(address).join().identity().cluster();
      peer.fetchImage(address, cluster, -1, InputStream::readAllBytes); // Stores its position.
    }
    nodes.stop(behind);
    for (int i = 0; i < 7; i++) { // Six full segments make the backlog, and one is open.
      write();
    }
    Nodes.await().until(() -> firstInLog(nodes.leader()) >= next);
    nodes.start(behind);
    assertHasAll(behind);
  }

  private void write() {
    map.put(written++, SEGMENT_FILLER);
  }

  private void assertHasAll(String id) {
    nodes.awaitAgreement(3);
    assertThat(nodes.connect(id).status().structures())
        .singleElement()
        .matches(stored -> stored.size() == written);
  }

  private long firstInLog(String id) throws IOException {
    Path raft = nodes.data(id).resolve("raft");
    Path log = raft.resolve(NodeDirectory.namesIn(raft).get(0)).resolve("current");
    return NodeDirectory.namesIn(log).stream()
        .filter(name -> name.matches("log_\\d+-\\d+"))
        .mapToLong(name -> Long.parseLong(name.replaceAll("log_|-.*", "")))
        .min()
        .orElse(0);
  }
}
