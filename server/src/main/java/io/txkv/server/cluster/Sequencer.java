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
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * Puts the batches of all connections in one order, and proposes all that have gathered as one
 * entry. Few entries are in flight, so the busier the leader, the more batches share a round.
 *
 * <p>Whoever submits a batch proposes it if there is room, which spares a lone client a hand-off.
 * The sequencer's own thread proposes what had to wait. A read comes here only if {@link Reads}
 * cannot serve it, and then runs when its entry commits.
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

  /** Held from taking batches until their entry is in the log, which keeps them in order. */
  private final ReentrantLock proposing = new ReentrantLock();

  /** Has a permit when the sequencer's thread should look for work. */
  private final Semaphore work = new Semaphore(0);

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
    submit(call);
    return call.outcome();
  }

  void submit(Proposal.Call call) {
    if (!raft.isLeading() || !waiting.offer(call) || (closed && waiting.remove(call))) {
      call.refuse(neighbours.redirect());
    } else if (room.availablePermits() > 0) {
      if (proposing.tryLock()) {
        proposeAndUnlock();
      }
      wakeIfNeeded();
    }
  }

  /** Returns once this node, as the leader, has applied all that was committed before the call. */
  void awaitBarrier() {
    Futures.join(submit(Batch.of(List.of())));
  }

  /** Returns the proposal of one of this node's calls to Ratis, if that is still awaited. */
  @Nullable Proposal proposal(long callId) {
    return inFlight.get(callId);
  }

  /** Waits briefly for batches that nobody else proposes, and proposes one entry. */
  Duration proposeNext() throws InterruptedException {
    work.tryAcquire(100, TimeUnit.MILLISECONDS);
    work.drainPermits();
    proposing.lock();
    proposeAndUnlock();
    wakeIfNeeded();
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

  private void proposeAndUnlock() {
    try {
      if (!waiting.isEmpty() && room.tryAcquire()) {
        Proposal.Call first = waiting.poll();
        if (first == null) {
          room.release(); // Closing has taken them.
        } else {
          propose(first);
        }
      }
    } finally {
      proposing.unlock();
    }
  }

  /** Follows every new batch and all new room, so one of the two sees the other. */
  private void wakeIfNeeded() {
    if (!waiting.isEmpty() && room.availablePermits() > 0) {
      work.release();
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
              wakeIfNeeded();
            });
  }

  private void abandon(Proposal proposal) {
    Refusal unchanged = neighbours.redirect();
    Refusal unknown =
        new Refusal(
            FailureCode.FAILURE_CODE_COMMIT_UNKNOWN,
            "this node stopped being the leader before it knew whether a majority has the batch");
    for (Proposal.Call call : proposal.calls) {
      call.refuse(proposal.appended && !call.onlyReads() ? unknown : unchanged);
    }
  }
}
