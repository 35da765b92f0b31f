package io.txkv.server.cluster;

import io.txkv.proto.FailureCode;
import io.txkv.server.backend.Refusal;
import io.txkv.store.Batch;
import io.txkv.store.Outcome;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Puts the batches of all connections in one order, and proposes all that have gathered as one
 * entry. Few entries are in flight, so the busier the leader, the more batches share a round.
 *
 * <p>Reads take their place in that order too, and run when the entry commits, even if it holds no
 * write. That shows that this node was the leader after they arrived. Ratis's own linearizable read
 * does not: it asks the followers once for each commit index, so a leader that is cut off answers
 * until it notices.
 */
final class Sequencer implements AutoCloseable {
  private static final int ENTRIES_IN_FLIGHT = 2;
  private static final int CALLS_PER_ENTRY = Position.SEQUENCES_PER_ENTRY / 2;
  private static final int FULL_ENTRY_BYTES = 512 << 10;

  /** The connections' memory budget bounds the bytes that wait, and this their number. */
  private static final int MOST_WAITING = 1 << 20;

  private final Raft raft;
  private final Applier applier;
  private final Neighbours neighbours;
  private final long retentionMillis;
  private final BlockingQueue<Proposal.Call> waiting = new LinkedBlockingQueue<>(MOST_WAITING);
  private final Map<Long, Proposal> inFlight = new ConcurrentHashMap<>();
  private final Semaphore room = new Semaphore(ENTRIES_IN_FLIGHT);
  private volatile boolean closed;

  Sequencer(Raft raft, Applier applier, Neighbours neighbours, long retentionMillis) {
    this.applier = applier;
    this.raft = raft;
    this.neighbours = neighbours;
    this.retentionMillis = retentionMillis;
  }

  /** Runs a batch after all submitted before it. The future fails with a {@link Refusal}. */
  CompletableFuture<Outcome> submit(Batch batch) {
    Proposal.Call call = new Proposal.Call(batch);
    if (!raft.isLeading() || !waiting.offer(call) || (closed && waiting.remove(call))) {
      call.outcome().completeExceptionally(neighbours.redirect());
    }
    return call.outcome();
  }

  /** Returns once this node, as the leader, has applied all that was committed before the call. */
  void awaitBarrier() {
    Futures.join(submit(Batch.of(List.of())));
  }

  /** Returns the proposal of one of this node's calls to Ratis, if that is still awaited. */
  @Nullable Proposal proposal(long callId) {
    return inFlight.get(callId);
  }

  /** Proposes one entry, if there are batches and room for it soon. */
  Duration proposeNext() throws InterruptedException {
    if (room.tryAcquire(100, TimeUnit.MILLISECONDS)) {
      Proposal.Call first = waiting.poll(100, TimeUnit.MILLISECONDS);
      if (first == null) {
        room.release();
      } else {
        propose(first);
      }
    }
    return Duration.ZERO;
  }

  /** Ends the wait of every batch. */
  @Override
  public void close() {
    closed = true;
    Proposal unproposed = new Proposal();
    waiting.drainTo(unproposed.calls);
    abandon(unproposed);
    for (Proposal proposal : inFlight.values()) {
      proposal.appended = true; // It may be on its way to the log.
      abandon(proposal);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both of its outcomes are handled.
  private void propose(Proposal.Call first) {
    Proposal proposal = new Proposal();
    LogEntry.Writer entry =
        new LogEntry.Writer(
            applier.nowMillis(), applier.clockOffsetMillis(), neighbours.quota(), retentionMillis);
    for (Proposal.Call call = first; call != null; ) {
      proposal.calls.add(call);
      if (!call.onlyReads()) {
        entry.add(call.batch());
      }
      boolean full =
          proposal.calls.size() == CALLS_PER_ENTRY || entry.sizeBytes() >= FULL_ENTRY_BYTES;
      call = full ? null : waiting.poll();
    }
    long callId = raft.newCallId();
    inFlight.put(callId, proposal);
    raft.append(callId, entry.finish())
        .whenComplete(
            (applied, failure) -> {
              inFlight.remove(callId);
              room.release();
              if (failure != null) {
                abandon(proposal);
              }
            });
  }

  private void abandon(Proposal proposal) {
    Refusal unchanged = neighbours.redirect();
    Refusal unknown =
        new Refusal(
            FailureCode.FAILURE_CODE_COMMIT_UNKNOWN,
            "this node stopped being the leader before it knew whether a majority has the batch");
    for (Proposal.Call call : proposal.calls) {
      call.outcome()
          .completeExceptionally(proposal.appended && !call.onlyReads() ? unknown : unchanged);
    }
  }
}
