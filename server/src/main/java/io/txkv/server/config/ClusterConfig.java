package io.txkv.server.config;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The settings of a cluster's node, validated. {@link Setting} says what each one means. */
public record ClusterConfig(
    String nodeId,
    Peers peers,
    @Nullable String advertise,
    @Nullable Path seed,
    @Nullable Path tlsPeerCa,
    Duration electionTimeout,
    long backlogBytes) {

  /** Returns the settings, or null for a single node. */
  static @Nullable ClusterConfig of(Settings settings) {
    Peers peers = settings.find(Setting.PEERS, ClusterConfig::peers);
    String nodeId =
        peers != null && peers.has("off") // Then "off" is a node's name.
            ? settings.get(Setting.NODE_ID, Peers::checkedId)
            : settings.find(Setting.NODE_ID, Peers::checkedId);
    Duration electionTimeout =
        settings.get(Setting.ELECTION_TIMEOUT, text -> Units.duration(text, "100ms", "1m"));
    long backlogBytes = settings.get(Setting.REPLICATION_BACKLOG, text -> Units.bytes(text, 1));
    if (nodeId == null && peers == null) {
      for (Setting setting : List.of(Setting.ADVERTISE, Setting.SEED, Setting.TLS_PEER_CA)) {
        if (settings.find(setting, text -> text) != null) {
          throw new ConfigException(setting.flag() + " needs --node-id and --peers", true);
        }
      }
      return null;
    } else if (nodeId == null || peers == null) {
      throw new ConfigException("a cluster's node needs both --node-id and --peers", true);
    } else if (!peers.has(nodeId)) {
      throw new ConfigException("the peer list " + peers + " lacks this node, " + nodeId, true);
    }
    return new ClusterConfig(
        nodeId,
        peers,
        settings.find(Setting.ADVERTISE, Peers::checkedAddress),
        settings.findPath(Setting.SEED),
        settings.findPath(Setting.TLS_PEER_CA),
        electionTimeout,
        backlogBytes);
  }

  /** Returns the address at which the other nodes reach this one. */
  public String address() {
    return peers.addressOf(nodeId);
  }

  /**
   * Checks that traffic with these nodes is as well protected as that with clients.
   *
   * @throws ConfigException if it is not
   */
  public void checkProtected(ServerConfig.Security security, Peers nodes) {
    if ((security.tlsCert() == null) != (tlsPeerCa == null)) {
      throw new ConfigException("TLS in a cluster needs --tls-cert, --tls-key and --tls-peer-ca");
    } else if (tlsPeerCa != null || security.insecure()) {
      return;
    }
    String advice = ", set up TLS (--tls-cert, --tls-key, --tls-peer-ca), or pass --insecure";
    if (security.tokens() != null || security.tokensFile() != null) {
      throw new ConfigException("to keep the port for other nodes from bypassing tokens" + advice);
    }
    for (String address : nodes.addressById().values()) {
      if (!isLoopback(Peers.hostOf(address))) {
        throw new ConfigException("to talk to a node at " + address + advice);
      }
    }
  }

  private static Peers peers(String text) {
    Peers peers = Peers.parse(text);
    if (peers.size() < Peers.FEWEST || peers.size() > Peers.MOST) {
      throw new IllegalArgumentException(
          "a list of %d to %d nodes, best 3 or 5".formatted(Peers.FEWEST, Peers.MOST));
    }
    return peers;
  }

  private static boolean isLoopback(String host) {
    try {
      return Arrays.stream(InetAddress.getAllByName(host)).allMatch(InetAddress::isLoopbackAddress);
    } catch (UnknownHostException e) {
      return false;
    }
  }
}
