package io.txkv.server.cluster;

import io.txkv.montage.Layout;
import io.txkv.server.config.ClusterConfig;
import io.txkv.server.config.Peers;
import io.txkv.store.HostedStore;
import io.txkv.store.Images;
import io.txkv.store.Replica.Quota;
import io.txkv.store.StoreOptions;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.UUID;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings a node with an empty directory into a cluster, one step at a time.
 *
 * <ol>
 *   <li>Only if <i>all</i> listed nodes are blank does one of them found a cluster: the one with a
 *       seed, or else the first. So wiped nodes never start an empty cluster beside the real one.
 *   <li>A blank node that the founder counted has never voted. It copies a store and takes part.
 *   <li>Any other blank node with a member's id has lost votes and entries that Raft relies on. So
 *       it has the leader remove that member, copies a store, and has itself added as a new one.
 *   <li>A blank node with a new id copies a store, and waits for {@code txkv cluster add}.
 * </ol>
 */
record Joining(
    ClusterConfig config,
    NodeStatus self,
    NodeDirectory directory,
    Applier applier,
    Raft raft,
    Neighbours neighbours,
    PeerClient peerClient,
    Workers workers) {
  private static final Logger LOG = LoggerFactory.getLogger(Joining.class);
  private static final Duration BETWEEN_STEPS = Duration.ofMillis(200);

  /** Refuses a seed that is no store, which opening it would otherwise create. */
  static void checkSeed(Path seed) throws IOException {
    if (!Files.isDirectory(seed)
        || !Layout.holdsStore(NodeDirectory.namesIn(NodeDirectory.storeIn(seed)))) {
      throw new IOException("the seed " + seed + " holds no txkv store");
    }
  }

  /** Takes the next step if it can, and returns how long to rest. It throws only a local fault. */
  Duration step() throws IOException {
    Peers listed = config.peers();
    Identity own = directory.identity();
    SortedMap<String, Greeting> all = neighbours.greet(listed).join();
    List<String> conflicts = Misconfiguration.disagreements(own, all);
    all.put(own.node(), self.greeting());
    Optional<Greeting> source =
        all.values().stream()
            .filter(other -> other.identity().members().size() > 0)
            .max(Comparator.comparing(Greeting::isLeader).thenComparing(Greeting::appliedIndex));
    if (conflicts.size() > listed.size() / 2) {
      throw new IOException(conflicts.get(0));
    } else if (!conflicts.isEmpty()) {
      say("waiting, because " + conflicts.get(0));
    } else if (source.isPresent()) {
      joinThrough(source.get());
    } else if (all.size() < listed.size()
        || !all.values().stream().allMatch(other -> other.identity().isBlank())) {
      List<String> absent =
          listed.addressById().keySet().stream().filter(id -> !all.containsKey(id)).toList();
      say("a new cluster needs all its nodes; waiting for " + String.join(", ", absent));
    } else {
      foundIfFirst(List.copyOf(all.values()));
    }
    return BETWEEN_STEPS;
  }

  private void foundIfFirst(List<Greeting> all) throws IOException {
    List<String> seeded = all.stream().filter(Greeting::hasSeed).map(Greeting::node).toList();
    String founder = seeded.isEmpty() ? all.get(0).node() : seeded.get(0);
    if (seeded.size() > 1 && config.seed() != null) {
      throw new IOException("only one node may have --seed, not " + String.join(" and ", seeded));
    } else if (seeded.size() > 1 || !founder.equals(config.nodeId())) {
      say("waiting for node " + founder + " to found the cluster");
      return;
    }
    Quota quota = all.stream().map(Greeting::capacity).reduce(Neighbours::least).orElseThrow();
    applier.found(unpackSeed(), quota);
    int revision = all.stream().mapToInt(Greeting::revision).min().orElseThrow();
    String founders =
        all.stream().map(other -> other.identity().incarnation()).collect(Collectors.joining(","));
    directory.update(
        own ->
            own.in(UUID.randomUUID().toString(), founders)
                .withMembers(config.peers())
                .withCommonRevision(revision)
                .withReturning(false));
    raft.takePart();
    LOG.info("founded cluster {}", directory.identity().cluster());
  }

  private Path unpackSeed() throws IOException {
    Path seed = config.seed();
    if (seed == null) {
      return unpack(applier.store());
    }
    say("copying the seed " + seed);
    try (HostedStore store =
        HostedStore.open(
            NodeDirectory.storeIn(seed), StoreOptions.builder().replica(0).readOnly().build())) {
      return unpack(store);
    }
  }

  private Path unpack(HostedStore store) throws IOException {
    try (InputStream image = Images.stream(store.snapshot(null))) {
      return applier.unpack(image);
    }
  }

  private void joinThrough(Greeting source) throws IOException {
    Identity own = directory.identity();
    Identity other = source.identity();
    String address = config.peers().addressOf(source.node());
    boolean isFounder = own.isBlank() && !own.returning() && isFounderAmong(other);
    if (!isFounder && !source.isLeader()) {
      say("waiting for the cluster's other nodes to have a leader");
      return;
    } else if (!isFounder && own.isBlank() && other.members().has(own.node())) {
      directory.update(blank -> blank.withReturning(true));
    }
    Path unpacked;
    try {
      if (!own.isBlank()) {
        say("asking node " + source.node() + " to add this node again");
        peerClient.change(address, PeerProtocol.ADMIT, other.cluster(), own);
        directory.update(member -> member.withReturning(false));
        return;
      } else if (directory.identity().returning()) {
        say("this node has lost its data; asking node " + source.node() + " to replace it");
        peerClient.change(address, PeerProtocol.RETIRE, other.cluster(), own);
      }
      say("copying the store of node " + source.node());
      unpacked = peerClient.fetchImage(address, other.cluster(), -1, applier::unpack);
      // The image has no members in it, so they must not have changed before it was made.
      if (isFounder && !isFounderAmong(Futures.join(peerClient.greet(address)).identity())) {
        return;
      }
    } catch (RuntimeException e) {
      LOG.warn("cannot join through node {} yet: {}", source.node(), Causes.of(e));
      workers.pause(PeerClient.RETRY_PAUSE);
      return;
    }
    applier.install(unpacked, 0);
    directory.update(
        blank ->
            blank
                .in(other.cluster(), other.founders())
                .withCommonRevision(other.commonRevision())
                .withMembers(isFounder ? config.peers() : Peers.NONE));
    raft.takePart();
    LOG.info("has the store of cluster {}", other.cluster());
  }

  private boolean isFounderAmong(Identity other) {
    return other.wasFoundedBy(directory.identity()) && other.members().equals(config.peers());
  }

  private void say(String now) {
    if (!now.equals(self.joiningState)) {
      self.joiningState = now;
      LOG.info("{}", now);
    }
  }
}
