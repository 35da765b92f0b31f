package io.txkv.server.cluster;

import io.txkv.proto.Protocol;
import io.txkv.proto.Role;
import io.txkv.server.config.ClusterConfig;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What this node says of itself: to other nodes, to clients that it refuses, and to probes. */
final class NodeStatus {
  /** Where other nodes should send this one's clients, or empty until it listens. */
  volatile String clientAddress = "";

  /** What the node is doing or waiting for, until it has joined its cluster. */
  volatile String joiningState = "this node is looking for its cluster";

  volatile boolean catchingUp;

  private final ClusterConfig config;
  private final NodeDirectory directory;
  private final Applier applier;
  private final Raft raft;
  private final Workers workers;

  NodeStatus(
      ClusterConfig config, NodeDirectory directory, Applier applier, Raft raft, Workers workers) {
    this.config = config;
    this.directory = directory;
    this.applier = applier;
    this.raft = raft;
    this.workers = workers;
  }

  Identity identity() {
    return directory.identity();
  }

  Greeting greeting() {
    Role role = raft.role(); // First, so that a leader names all members that were committed.
    Leadership leadership = raft.leadership();
    return new Greeting(
        identity(),
        role,
        applier.position().index(),
        applier.capacity(),
        clientAddress,
        config.seed() != null,
        Protocol.REVISION,
        leadership == null ? Map.of() : leadership.contacts());
  }

  /** Returns why neither this node nor a leader that it knows of can serve, or else null. */
  @Nullable String unreadyReason() {
    String name = "node " + config.nodeId();
    if (workers.failure().isDone()) {
      return name + " is stopping: " + workers.failure().join();
    } else if (!identity().hasJoined()) {
      return name + " has not joined its cluster: " + joiningState;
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

  /** Has the server stop, because the node is no longer a member. */
  void removed() {
    workers.fail(
        "node %s has been removed from its cluster; to add it again, first empty %s"
            .formatted(config.nodeId(), directory),
        null);
  }
}
