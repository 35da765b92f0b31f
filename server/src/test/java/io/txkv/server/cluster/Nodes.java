package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.ClientOptions;
import io.txkv.client.ClusterMember;
import io.txkv.client.TxkvClient;
import io.txkv.server.TxkvServer;
import io.txkv.server.config.Peers;
import io.txkv.server.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/** The nodes of a cluster, in this process. */
final class Nodes implements AutoCloseable {
  static final Duration PATIENCE = Duration.ofMinutes(2);

  final Map<String, String> settings =
      new HashMap<>(Map.of("max_size", "256MiB", "threads", "1", "election_timeout", "2s"));
  Peers peers = Peers.NONE;

  private final Path folder;
  private final Map<String, TxkvServer> running = new TreeMap<>();
  private final Map<String, Integer> clientPorts = new HashMap<>();
  private final List<TxkvClient> clients = new ArrayList<>();

  /** Describes nodes a, b and c. */
  Nodes(Path folder) {
    this.folder = folder;
    List.of("a", "b", "c").forEach(this::list);
  }

  static ConditionFactory await() {
    return Awaitility.await()
        .atMost(PATIENCE)
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(20));
  }

  /** Puts a node in the peer list of those started from now on, and returns its address. */
  String list(String id) {
    peers = peers.with(id, "127.0.0.1:" + Ports.reserve());
    clientPorts.put(id, Ports.reserve());
    return peers.addressOf(id);
  }

  Nodes startAll() throws IOException {
    for (String id : peers.addressById().keySet()) {
      start(id);
    }
    return this;
  }

  /** Starts a node, with keys and values that override the usual ones. */
  TxkvServer start(String id, String... overrides) throws IOException {
    Map<String, String> own = new HashMap<>(settings);
    own.putAll(Map.of("node_id", id, "peers", peers.toString(), "port", "" + clientPorts.get(id)));
    for (int i = 0; i < overrides.length; i += 2) {
      own.put(overrides[i], overrides[i + 1]);
    }
    TxkvServer server = TxkvServer.start(data(id), own);
    running.put(id, server);
    return server;
  }

  TxkvServer server(String id) {
    return running.get(id);
  }

  void stop(String id) {
    running.remove(id).close();
  }

  void wipe(String id) throws IOException {
    Files.move(data(id), Files.createTempDirectory(folder, "wiped").resolve(id));
  }

  Path data(String id) {
    return folder.resolve(id);
  }

  ClientOptions options(Collection<String> ids) {
    return ClientOptions.of(
            ids.stream()
                .map(id -> "127.0.0.1:" + clientPorts.get(id))
                .collect(Collectors.joining(",")))
        .timeout(PATIENCE);
  }

  /** Connects to these nodes, or to all, and resends writes through any change of leader. */
  TxkvClient connect(String... ids) {
    ClientOptions options = options(ids.length == 0 ? peers.addressById().keySet() : List.of(ids));
    clients.add(TxkvClient.connect(options.idempotentWrites(true)));
    return clients.get(clients.size() - 1);
  }

  String leader() {
    return withRole(ClusterMember.Role.LEADER);
  }

  String follower() {
    leader();
    return withRole(ClusterMember.Role.FOLLOWER);
  }

  /** Waits until there are so many members, and all have applied the same entries. */
  void awaitAgreement(int count) {
    await()
        .untilAsserted(
            () -> {
              List<ClusterMember> members = members();
              assertThat(members)
                  .hasSize(count)
                  .anyMatch(member -> member.role() == ClusterMember.Role.LEADER)
                  .allMatch(member -> member.appliedPosition() == members.get(0).appliedPosition());
            });
  }

  @Override
  public void close() {
    clients.forEach(TxkvClient::close);
    running.values().parallelStream().forEach(TxkvServer::close);
    running.clear();
  }

  private String withRole(ClusterMember.Role role) {
    return await()
        .until(
            () -> members().stream().filter(member -> member.role() == role).findAny(),
            Optional::isPresent)
        .orElseThrow()
        .id();
  }

  private List<ClusterMember> members() {
    try (TxkvClient client = TxkvClient.connect(options(running.keySet()))) {
      return client.clusterMembers();
    }
  }
}
