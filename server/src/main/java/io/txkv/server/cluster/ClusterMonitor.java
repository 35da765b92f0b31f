package io.txkv.server.cluster;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Polls this node and the others. Each method is one round, and returns how long to rest. */
final class ClusterMonitor {
  private static final Logger LOG = LoggerFactory.getLogger(ClusterMonitor.class);
  private static final Duration SHORT_REST = Duration.ofMillis(100);
  private static final Duration LONG_REST = Duration.ofMillis(500);

  private final NodeStatus self;
  private final Applier applier;
  private final Raft raft;
  private final Neighbours neighbours;
  private final UpgradeGate gate;
  private final Workers workers;
  private String lastLeader = "";
  private boolean wasLeading;
  private List<String> lastConflicts = List.of();

  ClusterMonitor(
      NodeStatus self,
      Applier applier,
      Raft raft,
      Neighbours neighbours,
      UpgradeGate gate,
      Workers workers) {
    this.self = self;
    this.applier = applier;
    this.raft = raft;
    this.neighbours = neighbours;
    this.gate = gate;
    this.workers = workers;
  }

  /** Notices a fault, and a change of leader. */
  Duration watchOwnNode() {
    String failure = applier.stats().failure();
    if (failure != null) {
      workers.fail("the store has failed: " + failure, null);
    } else if (raft.hasEnded() && !raft.members().has(self.identity().node())) {
      self.removed();
    } else if (raft.hasEnded() && workers.pause(LONG_REST)) { // Ratis may yet say why.
      workers.fail("Ratis has shut down; --log-level debug shows its reasons", null);
    }
    String leader = raft.leader();
    boolean leading = raft.isLeading();
    if (!leader.equals(lastLeader)) {
      LOG.info("{}", leader.isEmpty() ? "there is no leader" : "node " + leader + " is the leader");
    }
    if (leading != wasLeading || !leader.equals(lastLeader)) {
      applier.wakeWaiters();
    }
    lastLeader = leader;
    wasLeading = leading;
    return SHORT_REST;
  }

  /** Greets the other nodes, and stops this one if most of them disagree with its settings. */
  Duration watchOtherNodes() throws IOException {
    List<String> conflicts = Misconfiguration.disagreements(self.identity(), neighbours.refresh());
    if (conflicts.size() > neighbours.known().size() / 2) {
      throw new IOException(conflicts.get(0));
    } else if (!conflicts.equals(lastConflicts)) {
      conflicts.forEach(conflict -> LOG.warn("{}", conflict));
    }
    lastConflicts = conflicts;
    gate.update();
    return neighbours.clientAddressOf(raft.leader()).isEmpty() ? SHORT_REST : LONG_REST;
  }
}
