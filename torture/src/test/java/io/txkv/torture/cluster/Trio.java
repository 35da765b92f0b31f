package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.txkv.client.ClientOptions;
import io.txkv.client.ClusterMember;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.server.cluster.NodeDirectory;
import io.txkv.store.HostedStore;
import io.txkv.store.Snapshot;
import io.txkv.store.StoreOptions;
import io.txkv.torture.rig.Ports;
import io.txkv.torture.rig.Proxy;
import io.txkv.torture.rig.ServerProcess;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Three nodes, each a process. All have the same peer list, but each has a hosts file that resolves
 * the others' names to proxies of its own, so that any link can be blocked or silenced, and any
 * name can move to another address.
 */
final class Trio implements AutoCloseable {
  static final List<Integer> ALL = List.of(0, 1, 2);

  /** A node on a disk without power may crash, and should leave no report behind. */
  private static final String JAVA_OPTIONS =
      "-XX:TieredStopAtLevel=1 -Xmx1g -XX:+SuppressFatalErrorMessage -XX:-CreateCoredumpOnCrash";

  private record Link(int from, int to, String host, Proxy proxy) {}

  private final Path folder;
  private final List<ServerProcess> nodes = new ArrayList<>();
  private final List<Link> links = new ArrayList<>();
  private final List<Proxy> abandoned = new ArrayList<>();
  private final List<Integer> ports = List.of(Ports.reserve(), Ports.reserve(), Ports.reserve());
  private final List<Path> directories;
  private int addressesUsed;

  Trio(Path folder) throws IOException {
    this(folder, ALL.stream().map(node -> folder.resolve("n" + node)).toList());
  }

  /** Describes nodes whose data directories are elsewhere than in the folder. */
  Trio(Path folder, List<Path> directories) throws IOException {
    this.folder = folder;
    this.directories = directories;
    String peers =
        ALL.stream()
            .map(i -> "n%d=n%d:%d".formatted(i, i, ports.get(i)))
            .collect(Collectors.joining(","));
    for (int from : ALL) {
      for (int to : others(from)) {
        links.add(newLink(from, to));
      }
      ServerProcess node = new ServerProcess(data(from));
      node.javaOptions(JAVA_OPTIONS + " -Djdk.net.hosts.file=" + writeHosts(from));
      nodes.add(
          node.flag("--node-id", "n" + from)
              .flag("--peers", peers)
              .flag("--advertise", node.address()));
    }
  }

  static List<Integer> others(int node) {
    return ALL.stream().filter(other -> other != node).toList();
  }

  ServerProcess node(int node) {
    return nodes.get(node);
  }

  Trio flag(String name, String value) {
    nodes.forEach(node -> node.flag(name, value));
    return this;
  }

  Trio start() throws IOException {
    for (ServerProcess node : nodes) {
      node.launch();
    }
    for (ServerProcess node : nodes) {
      node.awaitReady();
    }
    return this;
  }

  ClientOptions options(List<Integer> of) {
    return ClientOptions.of(
            of.stream().map(i -> node(i).address()).collect(Collectors.joining(",")))
        .timeout(ServerProcess.PATIENCE);
  }

  /** Waits until all three are members that have applied entries, and returns the leader. */
  int awaitLeader() {
    return leaderAmong(awaitMembers(members -> true));
  }

  void isolate(int node) {
    links.stream()
        .filter(link -> link.from == node || link.to == node)
        .forEach(link -> link.proxy.block());
  }

  /** Silences the connections that are open to and from a node. New ones work. */
  void silence(int node) {
    links.stream()
        .filter(link -> link.from == node || link.to == node)
        .forEach(link -> link.proxy.silenceOpenConnections());
  }

  /** Gives a node's name a new address. Nothing answers at the old one, nor on old connections. */
  void move(int node) throws IOException {
    silence(node);
    for (Link old : List.copyOf(links)) {
      if (old.to == node) {
        old.proxy.vanish();
        abandoned.add(old.proxy);
        links.set(links.indexOf(old), newLink(old.from, node));
        writeHosts(old.from);
      }
    }
  }

  /** Returns the port at which a node itself listens for the others. */
  int peerPort(int node) {
    return ports.get(node);
  }

  void heal() {
    links.forEach(link -> link.proxy.unblock());
  }

  Path data(int node) {
    return directories.get(node);
  }

  /** Takes a dead node's directory away. */
  void wipe(int node) throws IOException {
    try (Stream<Path> files = Files.walk(data(node))) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }

  /** Returns the folder of a node's Raft log, which is named after the cluster. */
  Path group(int node) throws IOException {
    try (Stream<Path> groups = Files.list(data(node).resolve("raft"))) {
      return groups.findAny().orElseThrow();
    }
  }

  /** Returns the index of the first entry that a node has not purged. */
  long firstInLog(int node) throws IOException {
    try (Stream<Path> files = Files.list(group(node).resolve("current"))) {
      return files
          .map(file -> file.getFileName().toString())
          .filter(name -> name.startsWith("log_"))
          .mapToLong(name -> Long.parseLong(name.replaceAll("log_(inprogress_)?|-.*", "")))
          .min()
          .orElse(0);
    }
  }

  Path store(int node) throws IOException {
    return NodeDirectory.storeIn(data(node));
  }

  /**
   * Stops the nodes once they agree, compares their stores, and returns how many items each has.
   */
  int assertIdentical() throws IOException, InterruptedException {
    awaitMembers(
        members -> members.stream().map(ClusterMember::appliedPosition).distinct().count() == 1);
    for (ServerProcess node : nodes) {
      node.stop();
    }
    List<String> first = contents(0);
    assertThat(first).isNotEmpty().isEqualTo(contents(1)).isEqualTo(contents(2));
    return first.size();
  }

  @Override
  public void close() throws IOException {
    for (Link link : links) {
      link.proxy.close();
    }
    for (Proxy proxy : abandoned) {
      proxy.close();
    }
    try (ServerProcess first = node(0);
        ServerProcess second = node(1);
        ServerProcess third = node(2)) {
      System.out.print(
          Boolean.getBoolean("txkv.logs") ? first.log() + second.log() + third.log() : "");
    }
  }

  private List<ClusterMember> awaitMembers(Predicate<List<ClusterMember>> condition) {
    return await()
        .atMost(ServerProcess.PATIENCE)
        .ignoreException(TxkvException.class)
        .until(
            () -> {
              try (TxkvClient client = TxkvClient.connect(options(ALL))) {
                return client.clusterMembers();
              }
            },
            members ->
                members.stream().filter(member -> member.appliedPosition() > 0).count() == 3
                    && leaderAmong(members) >= 0
                    && condition.test(members));
  }

  private static int leaderAmong(List<ClusterMember> members) {
    List<ClusterMember.Role> roles = members.stream().map(ClusterMember::role).toList();
    int leader = roles.indexOf(ClusterMember.Role.LEADER);
    return leader == roles.lastIndexOf(ClusterMember.Role.LEADER) ? leader : -1;
  }

  /** Returns every record but the position, which a node also stores when it purges its log. */
  private List<String> contents(int node) throws IOException {
    List<String> entries = new ArrayList<>();
    try (HostedStore store =
            HostedStore.open(store(node), StoreOptions.builder().replica(0).build());
        Snapshot snapshot = store.snapshot(null)) {
      for (Snapshot.Item item = snapshot.next(); item != null; item = snapshot.next()) {
        if (item.kind() != Snapshot.Kind.SYSTEM || item.key().length > 0) {
          int place = item.kind() == Snapshot.Kind.QUEUED ? entries.size() : 0;
          String key = HexFormat.of().formatHex(item.key());
          entries.add(
              List.of(
                      item.kind(),
                      item.name(),
                      item.type(),
                      place,
                      key,
                      Arrays.hashCode(item.value()),
                      item.version(),
                      item.expiresAtMillis(),
                      item.deliveries())
                  .toString());
        }
      }
    }
    return entries.stream().sorted().toList();
  }

  private Link newLink(int from, int to) throws IOException {
    addressesUsed++;
    String host = "127.0.%d.%d".formatted(1 + addressesUsed / 250, 1 + addressesUsed % 250);
    int port = ports.get(to);
    return new Link(from, to, host, new Proxy(new InetSocketAddress(host, port), port));
  }

  /** The JVM reads this file at each look-up that it has not cached. */
  private Path writeHosts(int from) throws IOException {
    List<String> hosts = new ArrayList<>(List.of("127.0.0.1 localhost", "127.0.0.1 n" + from));
    links.stream()
        .filter(link -> link.from == from)
        .forEach(link -> hosts.add(link.host + " n" + link.to));
    Path written = Files.write(folder.resolve("hosts.new"), hosts);
    return Files.move(written, folder.resolve("hosts" + from), StandardCopyOption.ATOMIC_MOVE);
  }
}
