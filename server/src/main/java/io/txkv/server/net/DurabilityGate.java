package io.txkv.server.net;

import io.txkv.proto.FailureCode;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Holds one loop's replies until their epoch is durable. The backend is asked once for each epoch,
 * and so wakes the loop once. It is asked only after the loop has served all the sockets that are
 * ready, so that their commits share the barriers.
 */
final class DurabilityGate {
  /** A reply that waits. */
  interface Held {
    /** Sends it, or else the failure that keeps its epoch from being durable. */
    void release(@Nullable Refusal failure, long nowNanos);
  }

  private record Group(long epoch, List<Held> replies) {}

  private final Loop loop;
  private final Backend backend;
  private @Nullable Group newest;

  DurabilityGate(Loop loop, Backend backend) {
    this.loop = loop;
    this.backend = backend;
  }

  void await(long epoch, Held reply) {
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
    Refusal failure = thrown == null ? null : afterCommit(Refusal.of(thrown));
    long nowNanos = System.nanoTime();
    group.replies.forEach(reply -> reply.release(failure, nowNanos));
  }

  /** The batches have been applied, so no code may claim that nothing changed. */
  private static Refusal afterCommit(Refusal failure) {
    return failure.failure().getCode() == FailureCode.FAILURE_CODE_STORAGE_FAILED
        ? failure
        : new Refusal(FailureCode.FAILURE_CODE_COMMIT_UNKNOWN, failure.failure().getMessage());
  }
}
