package io.txkv.server.cluster;

import io.txkv.server.access.Reloader;
import io.txkv.server.config.ClusterConfig;
import io.txkv.server.config.Peers;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.net.Transport;
import io.txkv.store.StoreOptions;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.jspecify.annotations.Nullable;

/** Builds the parts of one node, gives each those that it uses, and starts and stops them. */
final class Node implements AutoCloseable {
  // What ClusterBackend calls.
  final Workers workers = new Workers();
  final Applier applier;
  final Raft raft;
  final NodeStatus self;
  final Neighbours neighbours;
  final Sequencer sequencer;
  final Reads reads;
  final Membership membership;
  final UpgradeGate gate;

  private final ClusterConfig config;
  private final NodeDirectory directory;
  private final PeerClient peerClient;
  private final InetAddress bind;

  /** Opens the directory and the store, and checks them against the nodes that are up. */
  Node(ServerConfig server, ClusterConfig config) throws IOException {
    this.config = config;
    ServerConfig.Security security = server.security();
    StoreOptions storeOptions = server.storage().options().replica(0).build();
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
      raft = workers.closeLater(new Raft(directory, applier::durable));
      self = new NodeStatus(config, directory, applier, raft, workers);
      neighbours = new Neighbours(config, self, applier, raft, peerClient, workers);
      sequencer =
          new Sequencer(
              raft, applier, neighbours, server.storage().idempotencyRetention().toMillis());
      reads = workers.closeLater(new Reads(raft, applier, sequencer, neighbours));
      membership =
          new Membership(config, security, self, raft, neighbours, sequencer, peerClient, workers);
      gate = new UpgradeGate(directory, raft, neighbours);
      start(listen, tls);
    } catch (IOException | RuntimeException e) {
      workers.close();
      throw e;
    }
  }

  private void start(InetSocketAddress listen, @Nullable GrpcTlsConfig tls) throws IOException {
    var peerService = new PeerService(self, applier, sequencer, membership);
    var compaction =
        new LogCompaction(self, directory, applier, raft, neighbours, peerClient, workers);
    var listener =
        new PeerServer(listen, tls, peerService.definition(), new RaftService(raft).bindService());
    raft.start(
        RaftSettings.of(config, directory.raft()),
        new RaftTransport(raft, listener, peerClient, config.electionTimeout()),
        () -> new RaftMachine(directory, applier, raft, sequencer, compaction, self, workers));

    var monitor = new ClusterMonitor(self, applier, raft, neighbours, gate, workers);
    var joining =
        new Joining(config, self, directory, applier, raft, neighbours, peerClient, workers);
    workers.repeat(
        "neighbours",
        () -> self.identity().hasJoined() ? monitor.watchOtherNodes() : joining.step());
    workers.repeat("watch", monitor::watchOwnNode);
    workers.repeat("sequencer", sequencer::proposeNext);
    workers.repeat("expiry", new ExpiryProposer(raft, applier, sequencer)::propose);
    workers.repeat(
        "purge", () -> compaction.purge(config.backlogBytes(), peerService.isImageInUse()));
  }

  /** Works out where other nodes should send this one's clients. */
  void listening(int port) {
    String host = Peers.hostOf(config.address());
    if (config.advertise() != null) {
      self.clientAddress = config.advertise();
    } else if (bind.isAnyLocalAddress()
        || bind.equals(new InetSocketAddress(host, 0).getAddress())) {
      self.clientAddress = host + ":" + port; // A certificate is likelier to have the name.
    } else {
      self.clientAddress = Transport.describe(new InetSocketAddress(bind, port));
    }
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
    Misconfiguration.checkPeerList(found, config.peers(), others);
    // A blank node has nothing to lose by giving way to any node that was up first.
    List<String> conflicts =
        Misconfiguration.disagreements(found.withListed(config.peers()), others);
    if (conflicts.size() > (found.isBlank() ? 0 : config.peers().size() / 2)) {
      throw new IOException(conflicts.get(0));
    }
    directory.update(identity -> identity.withListed(config.peers()));
  }
}
