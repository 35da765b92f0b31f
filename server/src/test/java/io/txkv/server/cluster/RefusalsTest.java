package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.SyncScope;
import io.txkv.client.Tls;
import io.txkv.client.TxkvClient;
import io.txkv.server.TxkvServer;
import io.txkv.server.access.Reloader;
import io.txkv.server.config.Peers;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.config.Settings;
import io.txkv.server.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RefusalsTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          node_id | off                               | needs both --node-id and --peers
          node_id | z                                 | lacks this node, z
          node_id | a/b                               | letters, digits
          peers   | a=127.0.0.1:1                     | 2 to 9 nodes
          peers   | a=127.0.0.1:1,a=127.0.0.1:2       | no id comes twice
          peers   | a=127.0.0.1:1,b=127.0.0.1:1       | different addresses
          peers   | a=127.0.0.1:1,b=127.0.0.1         | HOST:PORT
          peers   | a=127.0.0.1:1,b=127.0.0.1:65536   | HOST:PORT
          peers   | a=127.0.0.1:1,127.0.0.1:2         | ID=HOST:PORT
          peers   | a=127.0.0.1:1,b=0.0.0.0:2         | that others can reach
          peers   | a=127.0.0.1:1,b=192.0.2.1:2       | --tls-peer-ca), or pass --insecure
          tokens  | any                               | bypassing tokens
          tls_peer_ca | any                           | needs --tls-cert
          """)
  void settingsThatCannotWorkAreRefusedBeforeAnyFileOrSocket(
      String key, String value, String cause) {
    Map<String, String> settings =
        new HashMap<>(Map.of("node_id", "a", "peers", "a=127.0.0.1:1,b=127.0.0.1:2"));
    settings.put(key, value);
    assertThatThrownBy(() -> ServerConfig.of(new Settings().with(settings)))
        .hasMessageContaining(cause);
  }

  @Test
  void aNewNodeGivesWayToOneWithAnotherPeerList() throws IOException {
    try (Nodes nodes = new Nodes(folder)) {
      nodes.start("a");
      awaitGreeting(nodes, "a");
      String other = nodes.peers.without("c").toString();
      assertThatThrownBy(() -> nodes.start("b", "peers", other))
          .hasMessageContainingAll(other, "is not that of node a", nodes.peers.toString());
      assertThatThrownBy(() -> nodes.start("b", "seed", folder.resolve("typo").toString()))
          .hasMessageContaining("holds no txkv store");
      assertThatThrownBy(
              () -> nodes.start("b", "port", "" + Peers.portOf(nodes.peers.addressOf("b"))))
          .hasMessageContaining("another --port");
      SyncScope impatient = nodes.connect("a").withTimeout(Duration.ofSeconds(1));
      Nodes.await()
          .untilAsserted(
              () ->
                  assertThatThrownBy(() -> impatient.drop("m"))
                      .hasMessageContaining("has not joined its cluster"));
    }
  }

  @Test
  void aDirectoryServesOnlyItsOwnNodeOfItsOwnCluster() throws IOException {
    try (Nodes nodes = new Nodes(folder)) {
      nodes.startAll().awaitAgreement(3);
      for (String id : List.of("a", "b", "c")) {
        nodes.stop(id);
      }
      String wrong = nodes.peers.with("c", "127.0.0.1:" + Ports.reserve()).toString();
      assertThatThrownBy(() -> nodes.start("a", "peers", wrong))
          .hasMessageContainingAll("not that of this directory's cluster", nodes.peers.toString());
      assertThatThrownBy(() -> nodes.start("a", "data", nodes.data("b").toString()))
          .hasMessageContaining("belongs to node b, not a");
      assertThatThrownBy(() -> TxkvServer.start(nodes.data("a")))
          .hasMessageContaining("belongs to a cluster; start it with --node-id a --peers");
      Files.move(nodes.data("a").resolve("raft"), folder.resolve("lost-log"));
      assertThatThrownBy(() -> nodes.start("a")).hasMessageContaining("has lost its log");

      Path foreign = Files.move(nodes.data("c"), folder.resolve("foreign"));
      nodes.wipe("a");
      nodes.wipe("b");
      nodes.startAll().awaitAgreement(3);
      nodes.stop("c");
      assertThatThrownBy(() -> nodes.start("c", "data", foreign.toString()))
          .hasMessageContaining("another cluster");
    }
  }

  @Test
  void underTlsNodesTalkOnlyToThoseThatTheirAuthoritySigned() throws Exception {
    Path certificate = selfSigned("node");
    Path stranger = selfSigned("stranger");
    try (Nodes nodes = new Nodes(folder)) {
      nodes.settings.putAll(
          Map.of(
              "tls_cert",
              "" + certificate,
              "tls_key",
              certificate + ".key",
              "tls_peer_ca",
              "" + certificate));
      ClientOptions options = nodes.startAll().options(List.of("a")).tls(Tls.fromPem(certificate));
      try (TxkvClient db = TxkvClient.connect(options.idempotentWrites(true))) {
        assertThat(db.map("m", Codec.UTF8, Codec.DECIMAL).add("k", 3)).isEqualTo(3);
      }
      String address = nodes.peers.addressOf("a");
      try (PeerClient node = peerWith(certificate, certificate);
          PeerClient unsigned = peerWith(stranger, certificate);
          PeerClient distrustful = peerWith(certificate, stranger);
          PeerClient plain = new PeerClient(null)) {
        Nodes.await().ignoreExceptions().until(() -> node.greet(address).join().node().equals("a"));
        for (PeerClient refused : List.of(unsigned, distrustful, plain)) {
          assertThat(refused.greet(address)).failsWithin(Nodes.PATIENCE);
        }
      }
      // The running nodes move to the stranger's certificate, which is also its own authority.
      for (String suffix : List.of("", ".key")) {
        Files.write(Path.of(certificate + suffix), Files.readAllBytes(Path.of(stranger + suffix)));
      }
      try (PeerClient renewed = peerWith(stranger, stranger)) {
        Nodes.await()
            .ignoreExceptions()
            .until(() -> renewed.greet(address).join().node().equals("a"));
      }
    }
  }

  /** A starting node waits only briefly for the others, and a JVM's first call is slow. */
  private static void awaitGreeting(Nodes nodes, String id) {
    try (PeerClient peer = new PeerClient(null)) {
      Nodes.await()
          .ignoreExceptions()
          .until(() -> peer.greet(nodes.peers.addressOf(id)).join().node().equals(id));
    }
  }

  private static PeerClient peerWith(Path certificate, Path trusted) throws IOException {
    Path key = Path.of(certificate + ".key");
    var security = new ServerConfig.Security(certificate, key, null, null, null, false);
    try (Reloader reloader = new Reloader()) {
      return new PeerClient(PeerTls.load(security, trusted, reloader));
    }
  }

  private Path selfSigned(String name) throws IOException, InterruptedException {
    String command =
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=NAME"
            + " -addext subjectAltName=IP:127.0.0.1 -keyout NAME.key -out NAME";
    ProcessBuilder openssl = new ProcessBuilder(command.replace("NAME", name).split(" "));
    assertThat(openssl.directory(folder.toFile()).start().waitFor()).isZero();
    return folder.resolve(name);
  }
}
