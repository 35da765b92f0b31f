package io.txkv.server.cluster;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Deletes the old end of the Raft log, and catches up from an image when the leader has deleted
 * entries that this node lacks. Its monitor is held while the log is purged or replaced.
 */
record LogCompaction(
    NodeStatus self,
    NodeDirectory directory,
    Applier applier,
    Raft raft,
    Neighbours neighbours,
    PeerClient peerClient,
    Workers workers) {
  private static final Logger LOG = LoggerFactory.getLogger(LogCompaction.class);
  private static final Duration REST = Duration.ofMillis(500);

  /** How much more log is kept while another node is busy with an image. */
  private static final int BACKLOG_FACTOR_FOR_IMAGES = 8;

  /** Deletes the log beyond the backlog, as far as the store has it durably. */
  Duration purge(long backlogBytes, boolean imageInUse) throws IOException {
    long keptBytes = imageInUse ? BACKLOG_FACTOR_FOR_IMAGES * backlogBytes : backlogBytes;
    synchronized (this) {
      long surplus = new LogFiles(directory.log()).lastSurplusIndex(keptBytes);
      if (surplus >= 0) {
        applier.checkpoint();
        raft.purge(Math.min(surplus, applier.durable().index()));
      }
    }
    return REST;
  }

  /** Fetches and installs an image in the background. The future fails if it may be tried again. */
  CompletableFuture<Void> catchUp(String leader) {
    CompletableFuture<Void> done = new CompletableFuture<>();
    workers.once(
        "image",
        () -> {
          self.catchingUp = true;
          boolean caughtUp = installImage(leader);
          self.catchingUp = false;
          if (!caughtUp) {
            done.completeExceptionally(new IOException("no image"));
          }
        });
    return done;
  }

  /**
   * Replaces the store with the leader's, and starts Ratis afresh on it, just as after a crash.
   * Ratis takes no entries meanwhile, and the image covers all it has, so none is lost.
   *
   * @return whether it did, rather than fail to fetch the image
   */
  private boolean installImage(String leader) throws IOException {
    long floor = Math.max(raft.nextIndex(), directory.floor() + 1);
    String address = neighbours.known().addressOf(leader);
    String cluster = directory.identity().cluster();
    LOG.info("the leader's log no longer reaches back to this node's; fetching an image");
    Path unpacked;
    try {
      unpacked = peerClient.fetchImage(address, cluster, floor, applier::unpack);
    } catch (RuntimeException e) {
      LOG.warn("cannot fetch an image from node {} yet: {}", leader, Causes.of(e));
      workers.pause(PeerClient.RETRY_PAUSE);
      return false;
    }
    synchronized (this) {
      raft.standAside();
      applier.install(unpacked, floor);
      raft.takePart();
    }
    LOG.info("caught up to entry {} from an image", applier.position().index());
    return true;
  }
}
