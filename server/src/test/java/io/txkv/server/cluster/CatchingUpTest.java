package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.MemberStatus;
import io.txkv.client.TxkvClient;
import io.txkv.server.testing.Http;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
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
    nodes.settings.put("replication_backlog", "1MiB");
    nodes.settings.put("metrics_port", "0");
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
    assertIsShownBehind(behind, 12);
    int port = nodes.start(behind).metricsPort().getAsInt();
    String installed = "txkv_map_keys{name=\"m\"} " + (double) written;
    Nodes.await()
        .pollInterval(Duration.ofMillis(1))
        .until(
            () -> {
              String metrics = Http.fetch(port, "/metrics", "");
              assertThat(metrics).as("also during the installation").contains("txkv_ready");
              return metrics.contains(installed);
            });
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

  @Test
  void aNodeDropsAHalfWrittenEntryAndRefusesOneThatIsDamaged() throws IOException {
    String torn = nodes.follower();
    map.put(0L, new byte[0]);
    nodes.awaitAgreement(3);
    nodes.stop(torn);
    Path log = logOf(torn);
    Path open =
        log.resolve(
            NodeDirectory.namesIn(log).stream()
                .filter(name -> name.startsWith("log_inprogress_"))
                .findAny()
                .orElseThrow());
    byte[] intact = Files.readAllBytes(open);

    byte[] badBody = intact.clone();
    badBody[intact.length - 6] ^= 1;
    byte[] badLength = Arrays.copyOf(intact, 2 * intact.length - 8); // At least two entries.
    System.arraycopy(intact, 8, badLength, intact.length, intact.length - 8);
    Arrays.fill(badLength, 8, 11, (byte) 0xff);
    for (byte[] damaged : List.of(badBody, badLength)) {
      Files.write(open, damaged);
      assertThatThrownBy(() -> nodes.start(torn)).hasMessageContaining("cannot open the log");
      assertThat(open).hasBinaryContent(damaged);
    }

    byte[] halfWritten = Arrays.copyOf(intact, intact.length + (1 << 16));
    Arrays.fill(halfWritten, intact.length, (intact.length + 4096) & -512, (byte) 0x7f);
    halfWritten[intact.length] = (byte) 0xff; // With the next byte, a length of 16,383.
    Files.write(open, halfWritten);
    nodes.start(torn);
    write();
    assertHasAll(torn);
  }

  private void write() {
    map.put(written++, SEGMENT_FILLER);
  }

  private void assertIsShownBehind(String down, long entries) {
    String leader = nodes.leader();
    TxkvClient db = nodes.connect(leader);
    int port = nodes.server(leader).metricsPort().getAsInt();
    Nodes.await()
        .untilAsserted(
            () -> {
              Map<String, MemberStatus> all = new HashMap<>();
              db.clusterStatus().forEach(status -> all.put(status.member().id(), status));
              long behind = all.get(down).behindEntries().orElseThrow();
              assertThat(behind).isGreaterThanOrEqualTo(entries);
              assertThat(all.get(down).lastHeard().orElseThrow())
                  .isGreaterThan(Duration.ofSeconds(1));
              assertThat(all.values())
                  .filteredOn(status -> status.behindEntries().getAsLong() == 0)
                  .hasSize(2);
              assertThat(Http.fetch(port, "/readyz", ""))
                  .contains(
                      "ready\n", "node %s: %d entries behind, last heard ".formatted(down, behind));
              assertThat(Http.fetch(port, "/metrics", ""))
                  .contains(
                      "txkv_cluster_behind_entries{node=\"%s\"} %d.0".formatted(down, behind),
                      "txkv_cluster_last_heard_seconds{node=\"%s\"}".formatted(down));
            });
  }

  private void assertHasAll(String id) {
    nodes.awaitAgreement(3);
    assertThat(nodes.connect(id).status().structures())
        .singleElement()
        .matches(stored -> stored.size() == written);
  }

  private Path logOf(String id) throws IOException {
    Path raft = nodes.data(id).resolve("raft");
    return raft.resolve(NodeDirectory.namesIn(raft).get(0)).resolve("current");
  }

  private long firstInLog(String id) throws IOException {
    return NodeDirectory.namesIn(logOf(id)).stream()
        .filter(name -> name.matches("log_\\d+-\\d+"))
        .mapToLong(name -> Long.parseLong(name.replaceAll("log_|-.*", "")))
        .min()
        .orElse(0);
  }
}
