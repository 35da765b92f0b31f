package io.txkv.server.cluster;

import io.txkv.proto.Cluster;
import io.txkv.proto.Member;
import io.txkv.proto.Request;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.server.config.ClusterConfig;
import io.txkv.server.config.ServerConfig;
import io.txkv.store.Batch;
import io.txkv.store.ChangeFeed;
import io.txkv.store.HostedStore;
import io.txkv.store.Snapshot;
import io.txkv.store.StoreStats;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.function.Predicate;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * A node of a cluster. The leader serves batches, watches and backups, and the others say where it
 * is. Every outcome is on a majority's disks, so there are no receipts and a sync waits for
 * nothing.
 */
public final class ClusterBackend implements Backend {
  /** gRPC would print each failure to resolve a name, in a format of its own. */
  private static final Logger GRPC_LOG = Logger.getLogger("org.apache.ratis.thirdparty");

  private final Node node;
  private final MemberList members;
  private final Semaphore changingMembers = new Semaphore(1);

  /** A watch that ends when this node stops leading, so that its client resumes at the next. */
  private final class LeadersFeed implements ChangeFeed {
    private final ChangeFeed feed;

    LeadersFeed(ChangeFeed feed) {
      this.feed = feed;
    }

    @Override
    public List<Commit> poll(int maxBytes) {
      checkLeading();
      return feed.poll(maxBytes);
    }

    @Override
    public boolean isCaughtUp() {
      return feed.isCaughtUp();
    }

    @Override
    public long token() {
      return feed.token();
    }

    @Override
    public void close() {
      feed.close();
    }
  }

  private ClusterBackend(Node node) {
    this.node = node;
    members = new MemberList(node.self, node.neighbours);
  }

  /** Opens a node's directory. It returns without waiting for the other nodes, or for a leader. */
  public static Backend open(ServerConfig server, ClusterConfig config) throws IOException {
    GRPC_LOG.setLevel(Level.OFF);
    return new ClusterBackend(new Node(server, config));
  }

  @Override
  public Session openSession() {
    return new ClusterSession(
        node.self, node.applier, node.neighbours, node.sequencer, node.reads, node.gate);
  }

  @Override
  public void observe(Observer observer) {
    node.applier.observe(observer);
  }

  @Override
  public void listening(int port) {
    node.listening(port);
  }

  @Override
  public CompletableFuture<String> whenFinished() {
    return node.workers.failure();
  }

  /** Batches run later, on another thread. */
  @Override
  public void prefetch(List<Batch> batches) {}

  @Override
  public long run() {
    return 0;
  }

  @Override
  public long newestEpoch() {
    return 0;
  }

  /** A cluster gives no receipts, so this one is of some single server. */
  @Override
  public boolean isLost(long run, long epoch) {
    return true;
  }

  @Override
  public CompletableFuture<Void> whenDurable(long epoch) {
    return CompletableFuture.completedFuture(null);
  }

  @Override
  public long newestToken() {
    return leadersStore().newestToken();
  }

  @Override
  public ChangeFeed watch(String map, byte[] prefix, long afterToken) {
    return new LeadersFeed(leadersStore().watch(map, prefix, afterToken));
  }

  @Override
  public Snapshot snapshot(@Nullable Predicate<String> names) {
    node.sequencer.awaitBarrier();
    return leadersStore().snapshot(names);
  }

  @Override
  public StoreStats stats() {
    return node.applier.stats();
  }

  @Override
  public HostedStore store() {
    return node.applier.store();
  }

  @Override
  public @Nullable String unreadyReason() {
    return node.self.unreadyReason();
  }

  @Override
  public Member member() {
    return members.own();
  }

  @Override
  public List<Member> members() {
    return members.lastKnown();
  }

  @Override
  public CompletableFuture<Cluster> administer(Request request) {
    if (request.hasClusterStatus()) {
      return status();
    }
    checkLeading();
    if (!changingMembers.tryAcquire()) {
      throw Refusal.badRequest("another change of the members is under way");
    }
    CompletableFuture<Void> changed = new CompletableFuture<>();
    node.workers.once("members", () -> changeMembers(request, changed));
    return changed.thenCompose(done -> status());
  }

  @Override
  public void close() {
    node.close();
  }

  private CompletableFuture<Cluster> status() {
    return members.ask().thenApply(all -> Cluster.newBuilder().addAllMembers(all).build());
  }

  private void changeMembers(Request request, CompletableFuture<Void> changed) {
    try {
      try {
        if (request.hasClusterAdd()) {
          node.membership.add(
              request.getClusterAdd().getId(), request.getClusterAdd().getAddress());
        } else {
          node.membership.remove(request.getClusterRemove().getId());
        }
      } finally {
        changingMembers.release();
      }
      changed.complete(null);
    } catch (RuntimeException e) {
      changed.completeExceptionally(e);
    }
  }

  private HostedStore leadersStore() {
    checkLeading();
    return node.applier.store();
  }

  private void checkLeading() {
    if (!node.raft.isLeading()) {
      throw node.neighbours.redirect();
    }
  }
}
