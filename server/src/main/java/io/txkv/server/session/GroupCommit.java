package io.txkv.server.session;

import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.server.net.Loop;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Holds one loop's replies until their epoch is durable. The backend is asked once for each epoch,
 * and so wakes the loop once. It is asked only after the loop has served all the sockets that are
 * ready, so that their commits share one flush.
 */
public final class GroupCommit {
  /** A reply that waits. */
  public interface HeldReply {
    /** Sends it, or else the failure that keeps its epoch from being durable. */
    void release(long epoch, @Nullable Refusal failure);
  }

  private record Group(long epoch, List<HeldReply> replies) {}

  private final Loop loop;
  private final Backend backend;
  private @Nullable Group newest;

  /** Makes the group commit that the sessions of one loop share. */
  public GroupCommit(Loop loop, Backend backend) {
    this.loop = loop;
    this.backend = backend;
  }

  void await(HeldReply reply) {
    long epoch = backend.newestEpoch();
    if (newest == null || newest.epoch != epoch) {
      Group group = new Group(epoch, new ArrayList<>());
      newest = group;
      loop.execute(() -> ask(group));
    }
    newest.replies.add(reply);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both of its outcomes release the group.
  private void ask(Group group) {
    try {
      backend
          .whenDurable(group.epoch)
          .whenComplete((durable, thrown) -> loop.execute(() -> release(group, thrown)));
    } catch (RuntimeException e) {
      release(group, e);
    }
  }

  @SuppressWarnings("ReferenceEquality") // Two groups may be of one epoch.
  private void release(Group group, @Nullable Throwable thrown) {
    if (newest == group) {
      newest = null;
    }
    Refusal failure = thrown == null ? null : Refusal.of(thrown).afterCommit("");
    group.replies.forEach(reply -> reply.release(group.epoch, failure));
  }
}
