package io.txkv.server.cluster;

import io.txkv.proto.Failure;
import io.txkv.proto.FailureCode;
import io.txkv.server.backend.Refusal;
import io.txkv.server.config.ClusterConfig;
import io.txkv.server.config.Peers;
import io.txkv.store.Replica.Quota;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What this node has heard from the others: where they serve clients, and how much they hold. */
final class Neighbours {
  private static final Logger LOG = LoggerFactory.getLogger(Neighbours.class);

  private final ClusterConfig config;
  private final NodeStatus self;
  private final Applier applier;
  private final Raft raft;
  private final PeerClient peerClient;
  private final Workers workers;

  /** The last greeting of each node of this cluster, however old. */
  private final Map<String, Greeting> heard = new ConcurrentHashMap<>();

  private final Map<String, Long> heardAtNanos = new ConcurrentHashMap<>();

  /** The nodes that did not answer the last time. */
  private final Set<String> silent = ConcurrentHashMap.newKeySet();

  Neighbours(
      ClusterConfig config,
      NodeStatus self,
      Applier applier,
      Raft raft,
      PeerClient peerClient,
      Workers workers) {
    this.config = config;
    this.self = self;
    this.applier = applier;
    this.raft = raft;
    this.peerClient = peerClient;
    this.workers = workers;
  }

  /** Returns the members, or the peer list as long as this node knows of none. */
  Peers known() {
    Peers members = raft.members();
    return members.size() == 0 ? config.peers() : members;
  }

  /** Asks these nodes, and returns the answers by the id that each address is listed under. */
  CompletableFuture<SortedMap<String, Greeting>> greet(Peers nodes) {
    return peerClient
        .greetAll(nodes, (id, failure) -> unanswered(id, nodes.addressOf(id), failure))
        .thenApply(
            answers -> {
              answers.forEach(this::answered);
              return answers;
            });
  }

  /** Forgets the nodes that are gone, and asks the others. */
  SortedMap<String, Greeting> refresh() {
    Peers nodes = known();
    heard.keySet().removeIf(id -> !nodes.has(id));
    heardAtNanos.keySet().removeIf(id -> !nodes.has(id));
    silent.removeIf(id -> !nodes.has(id));
    peerClient.retain(nodes.addressById().values());
    return greet(nodes.without(config.nodeId())).join();
  }

  /** Returns where a node last served clients, or empty text. */
  String clientAddressOf(String id) {
    Greeting greeting = lastGreetingOf(id);
    return greeting == null ? "" : greeting.clientAddress();
  }

  /** Returns a member's last greeting, however old, or null if there has been none. */
  @Nullable Greeting lastGreetingOf(String id) {
    return id.equals(config.nodeId()) ? self.greeting() : heard.get(id);
  }

  /** Returns how long ago a member's last greeting came, or null if there has been none. */
  @Nullable Duration sinceLastGreetingOf(String id) {
    if (id.equals(config.nodeId())) {
      return Duration.ZERO;
    }
    Long nanos = heardAtNanos.get(id);
    return nanos == null ? null : Duration.ofNanos(System.nanoTime() - nanos);
  }

  /** Returns the other members that answered last time, the furthest in the log first. */
  List<Greeting> responsive() {
    Peers others = known().without(config.nodeId());
    return heard.values().stream()
        .filter(other -> others.has(other.node()) && !silent.contains(other.node()))
        .sorted((one, other) -> Long.compare(other.appliedIndex(), one.appliedIndex()))
        .toList();
  }

  /** Returns what every member can hold. One not heard from holds the quota that is in force. */
  Quota quota() {
    Quota least = applier.capacity();
    for (String id : known().without(config.nodeId()).addressById().keySet()) {
      Greeting other = heard.get(id);
      least = least(least, other == null ? applier.position().quota() : other.capacity());
    }
    return least;
  }

  static Quota least(Quota one, Quota other) {
    return new Quota(
        Math.min(one.liveBytes(), other.liveBytes()),
        Math.min(one.indexBytes(), other.indexBytes()));
  }

  /**
   * Refuses a request that only the leader serves. Without a leader it names any node that is worth
   * a try, so that a client with one address keeps looking too.
   */
  Refusal redirect() {
    String leader = raft.leader();
    String address = clientAddressOf(leader);
    if (address.isEmpty()) {
      List<Greeting> others = responsive();
      address =
          others.isEmpty()
              ? clientAddressOf(config.nodeId())
              : others.get(ThreadLocalRandom.current().nextInt(others.size())).clientAddress();
    }
    String unready = self.unreadyReason();
    return new Refusal(
        Failure.newBuilder()
            .setCode(FailureCode.FAILURE_CODE_UNAVAILABLE)
            .setMessage(unready != null ? unready : "ask the leader, node " + leader)
            .setLeaderAddress(address)
            .build());
  }

  private void answered(String id, Greeting greeting) {
    if (greeting.isFrom(id, self.identity())) {
      heard.put(id, greeting);
      heardAtNanos.put(id, System.nanoTime());
    }
    if (silent.remove(id)) {
      LOG.info("node {} answers", id);
    }
  }

  private void unanswered(String id, String address, Throwable failure) {
    if (!id.equals(config.nodeId()) && silent.add(id) && !workers.isStopping()) {
      LOG.warn("node {} at {} does not answer: {}", id, address, Causes.of(failure));
    }
  }
}
