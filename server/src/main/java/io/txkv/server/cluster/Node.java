package io.txkv.server.cluster;

import io.txkv.proto.Role;
import io.txkv.server.access.Reloader;
import io.txkv.server.backend.Backend;
import io.txkv.server.config.ClusterConfig;
import io.txkv.server.config.Peers;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.net.Transport;
import io.txkv.store.StoreOptions;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.jspecify.annotations.Nullable;

/** The parts of one node, and its life from start to stop. */
final class Node implements AutoCloseable {
  /** How long to wait after a call to another node has failed. */
  static final Duration RETRY_PAUSE = Duration.ofSeconds(1);

  final ClusterConfig config;
  final ServerConfig.Security security;
  final StoreOptions storeOptions;
  final NodeDirectory directory;
  final Applier applier;
  final PeerClient peerClient;
  final Raft raft;
  final Sequencer sequencer;
  final Joining joining;
  final Workers workers = new Workers();
  final Neighbours neighbours = new Neighbours(this);
  final Membership membership = new Membership(this);
  final PeerService peerService = new PeerService(this);

  private final Upkeep upkeep = new Upkeep(this);
  private final InetAddress bind;
  private volatile String clientAddress = "";
  private volatile boolean catchingUp;
  private volatile Backend.@Nullable Observer observer;

  /** Opens the directory and the store, and checks them against the nodes that are up. */
  Node(ServerConfig server, ClusterConfig config) throws IOException {
    this.config = config;
    security = server.security();
    storeOptions = server.storage().options().replica(0).build();
    bind = server.network().bind();
    InetSocketAddress listen = listenAddress(server.network());
    try {
      GrpcTlsConfig tls =
          PeerTls.load(security, config.tlsPeerCa(), workers.closeLater(new Reloader()));
      directory = workers.closeLater(NodeDirectory.open(server.storage().data(), config));
      Transport.checkFree(listen);
      peerClient = workers.closeLater(new PeerClient(tls));
      checkAgainstOthers();
      applier = workers.closeLater(new Applier(directory, storeOptions));
      joining = new Joining(this);

      Parameters parameters = new Parameters();
      GrpcConfigKeys.Server.setServicesCustomizer(
          parameters, (grpc, types) -> peerService.addTo(grpc));
      if (tls != null) {
        GrpcConfigKeys.TLS.setConf(parameters, tls);
      }
      var properties = RaftSettings.of(config, listen, directory.raft());
      raft =
          workers.closeLater(
              new Raft(directory, properties, parameters, () -> new RaftMachine(this)));
      sequencer =
          new Sequencer(raft, neighbours, server.storage().idempotencyRetention().toMillis());
      raft.start();
    } catch (IOException | RuntimeException e) {
      workers.close();
      throw e;
    }
    workers.repeat("sequencer", sequencer::proposeNext);
    workers.repeat("watch", upkeep::watch);
    workers.repeat("neighbours", upkeep::meetNeighbours);
    workers.repeat("expiry", upkeep::expire);
    workers.repeat("purge", upkeep::purge);
  }

  /** Works out where other nodes should send this one's clients. */
  void listening(int port) {
    String host = Peers.hostOf(config.address());
    if (config.advertise() != null) {
      clientAddress = config.advertise();
    } else if (bind.isAnyLocalAddress()
        || bind.equals(new InetSocketAddress(host, 0).getAddress())) {
      clientAddress = host + ":" + port; // A certificate is likelier to have the name.
    } else {
      clientAddress = Transport.describe(new InetSocketAddress(bind, port));
    }
  }

  void observe(Backend.Observer newObserver) {
    observer = newObserver;
    applier.observe(newObserver);
  }

  void wakeWaiters() {
    Backend.Observer current = observer;
    if (current != null) {
      current.everythingChanged();
    }
  }

  Greeting greeting() {
    Role role = raft.role(); // First, so that a leader names all members that were committed.
    return new Greeting(
        directory.identity(),
        role,
        applier.position().index(),
        applier.capacity(),
        clientAddress,
        config.seed() != null);
  }

  /** Returns why neither this node nor a leader that it knows of can serve, or else null. */
  @Nullable String unreadyReason() {
    String name = "node " + config.nodeId();
    if (workers.failure().isDone()) {
      return name + " is stopping: " + workers.failure().join();
    } else if (!joining.isDone()) {
      return name + " has not joined its cluster: " + joining.state();
    } else if (catchingUp) {
      return name + " is catching up from an image";
    } else if (!raft.members().has(config.nodeId())) {
      return name
          + " waits for 'txkv cluster add "
          + config.nodeId()
          + "="
          + config.address()
          + "'";
    }
    return raft.leader().isEmpty()
        ? name + " has no leader: a majority is down, cut off or electing one"
        : null;
  }

  /** Fetches and installs an image in the background. The future fails if it may be tried again. */
  CompletableFuture<Void> catchUp(String leader) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    workers.once(
        "image",
        () -> {
          catchingUp = true;
          boolean caughtUp = upkeep.catchUp(leader);
          catchingUp = false;
          if (!caughtUp) {
            done.completeExceptionally(new IOException("no image"));
          }
        });
    return done;
  }

  /** Waits, and returns whether the node is still running. */
  boolean pause(Duration time) {
    return workers.pause(time);
  }

  boolean isStopping() {
    return workers.isStopping();
  }

  /** Has the server stop, since going on might make this node differ from the others. */
  void fail(String what, Throwable cause) {
    workers.fail(what + ": " + Causes.of(cause), cause);
  }

  void finish(String cause) {
    workers.fail(cause, null);
  }

  void removed() {
    finish(
        "node %s has been removed from its cluster; to add it again, first empty %s"
            .formatted(config.nodeId(), directory));
  }

  /** Hands the leadership over if this node has it, and stops. */
  @Override
  public void close() {
    List<Greeting> successors = neighbours.responsive();
    workers.stop();
    if (raft.isLeading() && !successors.isEmpty()) {
      // If it fails, an election does the same a little later.
      raft.handOver(successors.get(0).node(), config.electionTimeout())
          .exceptionally(failure -> null)
          .join();
    }
    peerClient.close();
    sequencer.close();
    workers.close();
  }

  private InetSocketAddress listenAddress(ServerConfig.Network network) throws IOException {
    int port = Peers.portOf(config.address());
    InetSocketAddress listen =
        bind.isAnyLocalAddress()
            ? new InetSocketAddress(bind, port)
            : new InetSocketAddress(Peers.hostOf(config.address()), port);
    if (listen.isUnresolved()) {
      throw new IOException(
          "the host of this node's own address, " + config.address() + ", is unknown");
    } else if (port == network.port()
        && (bind.isAnyLocalAddress() || bind.equals(listen.getAddress()))) {
      throw new IOException(
          "port " + port + " is in the peer list, so clients need another --port");
    }
    return listen;
  }

  private void checkAgainstOthers() throws IOException {
    Identity found = directory.identity();
    if (found.isBlank() && config.seed() != null) {
      Joining.checkSeed(config.seed());
    }
    Map<String, Greeting> others = peerClient.greetAll(config.peers(), (id, down) -> {}).join();
    Conflicts.checkPeerList(found, config.peers(), others);
    // A blank node has nothing to lose by giving way to any node that was up first.
    List<String> conflicts = Conflicts.with(found.withListed(config.peers()), others);
    if (conflicts.size() > (found.isBlank() ? 0 : config.peers().size() / 2)) {
      throw new IOException(conflicts.get(0));
    }
    directory.update(identity -> identity.withListed(config.peers()));
  }
}
