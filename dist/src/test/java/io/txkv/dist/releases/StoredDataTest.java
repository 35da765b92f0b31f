package io.txkv.dist.releases;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.ClientOptions;
import io.txkv.client.ClusterMember;
import io.txkv.client.Codec;
import io.txkv.client.TxkvClient;
import io.txkv.dist.releases.WireReplay.Opaque;
import io.txkv.server.TxkvServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Opens what each release stored. An export must show the same contents and expiry times as that
 * release's did. Then a transcript repeats every keyed batch, reads with versions, and uses a
 * lease.
 */
@Timeout(300)
class StoredDataTest {
  @TempDir Path folder;

  @ParameterizedTest
  @MethodSource(Release.EACH)
  void aStoreThatWasClosedOpensWhole(Release release) throws Exception {
    Zips.unpack(release.file("store.zip"), folder);
    assertThat(new String(Txkv.TODAY.run("check", "--data", folder), UTF_8)).contains("is sound");
    assertServes(release, "store", folder, Opaque.SAME);
  }

  @ParameterizedTest
  @MethodSource(Release.EACH)
  void aStoreWhoseServerWasKilledOpensWholeTwice(Release release) throws Exception {
    Zips.unpack(release.file("killed.zip"), folder);
    // The first opening may rewrite the store in a newer format, which the second then reads.
    TxkvServer.start(folder).close();
    assertServes(release, "killed", folder, Opaque.SAME);
  }

  @ParameterizedTest
  @MethodSource(Release.EACH)
  void aBackupRestoresWhole(Release release) throws Exception {
    Path image = Files.write(folder.resolve("image"), release.gunzip("backup.txkv.gz"));
    Txkv.TODAY.run("restore", image, "--data", folder.resolve("data"));
    assertServes(release, "backup", folder.resolve("data"), Opaque.MAY_DIFFER);
  }

  @ParameterizedTest
  @MethodSource(Release.EACH)
  void anExportImportsWhole(Release release) throws Exception {
    Path dump = Files.write(folder.resolve("dump"), release.gunzip("store.jsonl.gz"));
    try (TxkvServer server = TxkvServer.start(folder.resolve("data"))) {
      Txkv.TODAY.run("import", dump, "--server", server.address());
      assertExports(release, "store", server.address());
    }
  }

  /** The keyed batches are only in the nodes' Raft logs, and all before them in their stores. */
  @ParameterizedTest
  @MethodSource(Release.EACH)
  void aClusterThatWasKilledReplaysItsLog(Release release) throws Exception {
    Zips.unpack(release.file("cluster.zip"), folder);
    try (TxkvServer a = node("a");
        TxkvServer b = node("b")) {
      String both = a.address() + "," + b.address();
      assertExports(release, "cluster", both);
      WireReplay.check(release, "cluster.txt", leaderPort(both), Opaque.SAME);
    }
  }

  /** Waits until a cluster serves, and returns the port of its leader. */
  static int leaderPort(String addresses) {
    try (TxkvClient db = TxkvClient.connect(ClientOptions.of(addresses))) {
      db.map("none", Codec.UTF8, Codec.UTF8).get("none");
      String address =
          db.clusterMembers().stream()
              .filter(member -> member.role() == ClusterMember.Role.LEADER)
              .findAny()
              .orElseThrow()
              .clientAddress();
      return Integer.parseInt(address.substring(address.lastIndexOf(':') + 1));
    }
  }

  private TxkvServer node(String id) throws IOException {
    return TxkvServer.start(
        folder.resolve(id),
        Map.of("node_id", id, "peers", Release.PEERS, "threads", "1", "election_timeout", "4s"));
  }

  private static void assertServes(Release release, String name, Path data, Opaque opaque)
      throws Exception {
    try (TxkvServer server = TxkvServer.start(data)) {
      assertExports(release, name, server.address());
      WireReplay.check(release, name + ".txt", server.port(), opaque);
    }
  }

  private static void assertExports(Release release, String name, String server) throws Exception {
    assertThat(inOrder(Txkv.TODAY.run("export", "--server", server)))
        .containsExactlyElementsOf(inOrder(release.gunzip(name + ".jsonl.gz")));
  }

  /** Sorts an export's lines, except that each queue's items keep their order. */
  private static List<String> inOrder(byte[] export) {
    return new String(export, UTF_8)
        .lines()
        .sorted(Comparator.comparing(line -> line.replaceFirst("^(.\"queue\":\"[^\"]*\").*", "$1")))
        .toList();
  }
}
