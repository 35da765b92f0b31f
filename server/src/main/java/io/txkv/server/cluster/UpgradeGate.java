package io.txkv.server.cluster;

import io.txkv.proto.Protocol;
import io.txkv.store.Batch;
import io.txkv.store.Op;
import io.txkv.store.OpType;
import io.txkv.store.Outcome;
import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Keeps out of the log, and so out of images, whatever a member's release could not apply.
 *
 * <p>The gate opens once the leader has had a greeting of its own revision from every member. That
 * is recorded as the {@linkplain Identity#commonRevision common revision} and spreads with the
 * greetings, so the gate stays open when a member is down, across restarts too. {@link Membership}
 * admits no node of an older release, so nothing can close it again.
 */
record UpgradeGate(NodeDirectory directory, Raft raft, Neighbours neighbours) {
  /** Returns the refusal of a batch that some member may not know, or else null. */
  Outcome.@Nullable Failed check(Batch batch) {
    int common = directory.identity().commonRevision();
    for (int i = 0; common < Protocol.REVISION && i < batch.ops().size(); i++) {
      Op op = batch.ops().get(i);
      String obstacle = OpType.revisionOf(op) > common ? obstacle() : null;
      if (obstacle != null) {
        String message = describe(op) + " needs every member of the cluster upgraded: " + obstacle;
        return new Outcome.Failed(Code.BAD_REQUEST, i, message, 0);
      }
    }
    return null;
  }

  /** Records what the latest greetings show. */
  void update() throws IOException {
    // A follower's list of members may be out of date, so it only adopts what others have recorded.
    int reached = raft.isLeading() && obstacle() == null ? Protocol.REVISION : 0;
    for (Greeting other : neighbours.responsive()) {
      reached = Math.max(reached, other.identity().commonRevision());
    }
    int common = reached;
    directory.update(own -> own.withCommonRevision(common));
  }

  private @Nullable String obstacle() {
    for (String id : neighbours.known().addressById().keySet()) {
      Greeting greeting = neighbours.lastGreetingOf(id);
      if (greeting == null) {
        return "node " + id + " has not answered, so its release is unknown";
      } else if (greeting.revision() < Protocol.REVISION) {
        return "node " + id + " runs an older release";
      }
    }
    return null;
  }

  private static String describe(Op op) {
    return switch (OpType.of(op)) {
      case CREATE -> "the type " + ((Op.Create) op).type().label();
      case ENQUEUE_DELAYED -> "a delay";
      case DEQUEUE_WITH_DEAD_LETTER -> "dead_letter";
      default -> OpType.of(op).name().toLowerCase(Locale.ROOT);
    };
  }
}
