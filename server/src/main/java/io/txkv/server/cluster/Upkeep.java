package io.txkv.server.cluster;

import io.txkv.server.backend.Refusal;
import io.txkv.store.Batch;
import io.txkv.store.Op;
import io.txkv.store.Outcome;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A node's recurring work. Each method is one round, and returns how long to rest after it. */
final class Upkeep {
  private static final Logger LOG = LoggerFactory.getLogger(Upkeep.class);
  private static final Duration SHORT_REST = Duration.ofMillis(100);
  private static final Duration LONG_REST = Duration.ofMillis(500);
  private static final int REAPS_PER_BATCH = 256;

  /** How much more log is kept while another node is busy with an image. */
  private static final int BACKLOG_FACTOR_FOR_IMAGES = 8;

  private final Node node;

  /** Held while Ratis's log is purged or replaced. */
  private final Object logLock = new Object();

  private String lastLeader = "";
  private boolean wasLeading;
  private List<String> lastConflicts = List.of();

  Upkeep(Node node) {
    this.node = node;
  }

  /** Notices a fault, and a change of leader. */
  Duration watch() {
    String failure = node.applier.stats().failure();
    if (failure != null) {
      node.finish("the store has failed: " + failure);
    } else if (node.raft.hasEnded() && !node.raft.members().has(node.config.nodeId())) {
      node.removed();
    } else if (node.raft.hasEnded() && node.pause(LONG_REST)) { // Ratis may yet say why.
      node.finish("Ratis has shut down; --log-level debug shows its reasons");
    }
    String leader = node.raft.leader();
    boolean leading = node.raft.isLeading();
    if (!leader.equals(lastLeader)) {
      LOG.info("{}", leader.isEmpty() ? "there is no leader" : "node " + leader + " is the leader");
    }
    if (leading != wasLeading || !leader.equals(lastLeader)) {
      node.wakeWaiters();
    }
    lastLeader = leader;
    wasLeading = leading;
    return SHORT_REST;
  }

  /** Joins the cluster, and from then on keeps in touch with the other nodes. */
  Duration meetNeighbours() throws IOException {
    if (!node.joining.isDone()) {
      node.joining.step();
      return SHORT_REST.multipliedBy(2);
    }
    List<String> conflicts = Conflicts.with(node.directory.identity(), node.neighbours.refresh());
    if (conflicts.size() > node.neighbours.known().size() / 2) {
      throw new IOException(conflicts.get(0));
    } else if (!conflicts.equals(lastConflicts)) {
      conflicts.forEach(conflict -> LOG.warn("{}", conflict));
    }
    lastConflicts = conflicts;
    return node.neighbours.clientAddressOf(node.raft.leader()).isEmpty() ? SHORT_REST : LONG_REST;
  }

  /** On the leader, has the log remove expired keys. */
  Duration expire() {
    long startNanos = System.nanoTime();
    try {
      if (!node.raft.isLeading()) {
        return SHORT_REST;
      }
      List<Op> reaps = node.applier.store().replica().expiryWork(System.currentTimeMillis());
      Duration search = Duration.ofNanos(System.nanoTime() - startNanos);
      List<CompletableFuture<Outcome>> outcomes = new ArrayList<>();
      for (int from = 0; from < reaps.size(); from += REAPS_PER_BATCH) {
        List<Op> part = reaps.subList(from, Math.min(from + REAPS_PER_BATCH, reaps.size()));
        outcomes.add(node.sequencer.submit(Batch.of(part)));
      }
      outcomes.forEach(Futures::join);
      // A search that yields little gets a tenth of a core at most.
      return outcomes.size() > 4
          ? Duration.ZERO
          : SHORT_REST.multipliedBy(2).plus(search.multipliedBy(9));
    } catch (Refusal deposed) {
      return SHORT_REST;
    }
  }

  /** Deletes the log beyond the backlog, as far as the store has it durably. */
  Duration purge() throws IOException {
    long backlogBytes = node.config.backlogBytes();
    long keptBytes =
        node.peerService.isImageInUse() ? BACKLOG_FACTOR_FOR_IMAGES * backlogBytes : backlogBytes;
    synchronized (logLock) {
      long surplus = new LogFiles(node.directory.log()).lastSurplusIndex(keptBytes);
      if (surplus >= 0) {
        node.applier.checkpoint();
        node.raft.purge(Math.min(surplus, node.applier.durable().index()));
      }
    }
    return LONG_REST;
  }

  /**
   * Replaces the store with the leader's, and starts Ratis afresh on it, just as after a crash.
   * Ratis takes no entries meanwhile, and the image covers all it has, so none is lost.
   *
   * @return whether it did, rather than fail to fetch the image
   */
  boolean catchUp(String leader) throws IOException {
    long floor = Math.max(node.raft.nextIndex(), node.directory.floor() + 1);
    String address = node.neighbours.known().addressOf(leader);
    String cluster = node.directory.identity().cluster();
    LOG.info("the leader's log no longer reaches back to this node's; fetching an image");
    Path unpacked;
    try {
      unpacked = node.peerClient.fetchImage(address, cluster, floor, node.applier::unpack);
    } catch (RuntimeException e) {
      LOG.warn("cannot fetch an image from node {} yet: {}", leader, Causes.of(e));
      node.pause(Node.RETRY_PAUSE);
      return false;
    }
    synchronized (logLock) {
      node.raft.standAside();
      node.applier.install(unpacked, floor);
      node.raft.takePart();
    }
    LOG.info("caught up to entry {} from an image", node.applier.position().index());
    return true;
  }
}
