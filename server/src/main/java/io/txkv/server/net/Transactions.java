package io.txkv.server.net;

import io.txkv.proto.FailureCode;
import io.txkv.proto.Receipt;
import io.txkv.server.access.Grant;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.server.wire.Decoded;
import io.txkv.store.Batch;
import io.txkv.store.Outcome;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Runs the batches and syncs of one connection, in order.
 *
 * <p>A backend that decides a batch at once has it answered at once. Otherwise the batch joins the
 * undecided ones, which are answered in the order given. A sync behind them waits its turn there,
 * so that it covers them. A batch that needs room is not taken: it holds up the connection.
 */
final class Transactions {
  private static final int MAX_UNDECIDED = 4096;
  private static final int MAX_UNDECIDED_BYTES = 4 << 20;

  /** What is done in its turn, once a future is complete. */
  private record Step(CompletableFuture<?> ready, int weightBytes, Runnable action) {}

  private final Connection connection;
  private final OpenRequests open;
  private final Services services;
  private final Backend.Session session;
  private final Answers answers;
  private final Queue<Step> undecided = new ArrayDeque<>(0);
  private long undecidedBytes;
  private @Nullable RoomWait roomWait;

  /** The size of a reply that was dropped for want of memory, whose batch is to run again. */
  private int wantedBytes;

  Transactions(Connection connection, OpenRequests open) {
    this.connection = connection;
    this.open = open;
    services = connection.loop.services;
    session = services.backend().openSession();
    answers = new Answers(connection);
  }

  boolean isAccepting() {
    if (wantedBytes > 0 && !services.budget().fits(wantedBytes)) {
      services.budget().demand();
      return false;
    }
    return (roomWait == null || roomWait.isOver())
        && undecided.size() < MAX_UNDECIDED
        && undecidedBytes < MAX_UNDECIDED_BYTES
        && !answers.isFull();
  }

  /** Runs a batch; or returns false, having changed nothing, to be given it again. */
  boolean submit(Decoded.Transaction request, Grant grant, long arrivedNanos) {
    RoomWait earlierWait = roomWait;
    roomWait = null;
    wantedBytes = 0;
    if (earlierWait != null) {
      earlierWait.check();
    }
    grant.check(request.ops());
    checkReceipts(request.receipts());
    byte[] key = request.idempotencyKey() == null ? null : grant.scope(request.idempotencyKey());
    Batch batch = new Batch(request.ops(), key, request.ageMillis(), Waiter.waitingOps(request, 0));
    if (mustJoinLine(request)) {
      waiter(request, batch).startUntried(firstAwaitedQueue(request));
      return true;
    }

    CompletableFuture<Outcome> future = session.execute(batch, request.staleRead());
    if (!future.isDone() || !undecided.isEmpty()) {
      decideLater(request, batch, future, arrivedNanos);
      return true;
    }
    Outcome outcome = future.join();
    if (outcome instanceof Outcome.NeedsRoom needs) {
      roomWait = RoomWait.after(earlierWait, needs, connection::wake);
      return false;
    }
    int resultsBytes = Answers.resultsBytes(outcome);
    if (resultsBytes > MemoryBudget.SMALL_BYTES && isWorthRepeating(request, resultsBytes)) {
      wantedBytes = resultsBytes;
      services.budget().demand();
      return false;
    }
    conclude(request, batch, outcome, resultsBytes, arrivedNanos);
    return true;
  }

  void sync(long id, List<Receipt> receipts, long arrivedNanos) {
    checkReceipts(receipts);
    if (undecided.isEmpty()) {
      answers.sync(id, arrivedNanos);
    } else {
      CompletableFuture<?> ready = CompletableFuture.completedFuture(null);
      undecided.add(new Step(ready, 0, () -> answers.sync(id, arrivedNanos)));
    }
  }

  void collect() {
    while (!undecided.isEmpty() && undecided.element().ready.isDone()) {
      Step step = undecided.remove();
      undecidedBytes -= step.weightBytes;
      step.action.run();
    }
  }

  boolean hasUndecided() {
    return !undecided.isEmpty();
  }

  boolean isIdle() {
    return undecided.isEmpty() && answers.heldBytes() == 0;
  }

  long heldBytes() {
    return undecidedBytes + answers.heldBytes();
  }

  private void checkReceipts(List<Receipt> receipts) {
    Backend backend = services.backend();
    for (int i = 0; i < receipts.size(); i++) {
      long run = receipts.get(i).getRun();
      long epoch = receipts.get(i).getEpoch();
      if (run != 0 && run != backend.run() && backend.isLost(run, epoch)) {
        throw new Refusal(
            FailureCode.FAILURE_CODE_LOST_UNSYNCED,
            "what this client wrote or read in epoch %s of run %x was not synced, and is gone"
                .formatted(Long.toUnsignedString(epoch), run));
      }
    }
  }

  /**
   * While items are being handed to waiters, a newcomer that tried its luck would overtake them. A
   * resend tries anyway, because it may only need its stored results.
   */
  private boolean mustJoinLine(Decoded.Transaction request) {
    return !request.waits().isEmpty()
        && request.ageMillis() == 0
        && services.waitLines().isServing(firstAwaitedQueue(request));
  }

  private static String firstAwaitedQueue(Decoded.Transaction request) {
    return request.ops().get(request.waits().get(0).op()).name();
  }

  /** A large request does not wait, since two could each hold what the other waits for. */
  private boolean isWorthRepeating(Decoded.Transaction request, int resultsBytes) {
    return !request.writes()
        && request.weightBytes() < MemoryBudget.SMALL_BYTES
        && Answers.fitsInFrame(resultsBytes)
        && !services.budget().fits(resultsBytes);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The step reads the outcome.
  private void decideLater(
      Decoded.Transaction request,
      Batch batch,
      CompletableFuture<Outcome> future,
      long arrivedNanos) {
    CompletableFuture<Outcome> charged = future.thenApply(outcome -> charge(request, outcome));
    Runnable action =
        () -> {
          try {
            Outcome outcome = charged.join();
            int resultsBytes = Answers.resultsBytes(outcome);
            services.budget().resize(chargeFor(resultsBytes), 0);
            conclude(request, batch, outcome, resultsBytes, arrivedNanos);
          } catch (RuntimeException e) {
            connection.outbox.refuse(request.id(), Refusal.of(e));
          }
        };
    undecided.add(new Step(charged, request.weightBytes(), action));
    undecidedBytes += request.weightBytes();
    charged.whenComplete((outcome, thrown) -> connection.wake());
  }

  /**
   * On the backend's thread, counts results until the loop takes them. Their batch began before its
   * predecessors' results were known, so giving them up is the only bound that is left.
   */
  private Outcome charge(Decoded.Transaction request, Outcome outcome) {
    int bytes = chargeFor(Answers.resultsBytes(outcome));
    if (bytes > 0 && services.budget().isExhausted()) {
      throw Answers.withoutResults(
          request, FailureCode.FAILURE_CODE_UNAVAILABLE, "the server has no memory for the reply");
    }
    services.budget().resize(0, bytes);
    return outcome;
  }

  private static int chargeFor(int resultsBytes) {
    return resultsBytes > 4096 ? resultsBytes : 0;
  }

  private void conclude(
      Decoded.Transaction request,
      Batch batch,
      Outcome outcome,
      int resultsBytes,
      long arrivedNanos) {
    if (outcome instanceof Outcome.NeedsItem needs) {
      waiter(request, batch).start(needs.queue());
    } else {
      answers.give(request, outcome, resultsBytes, arrivedNanos);
    }
  }

  private Waiter waiter(Decoded.Transaction request, Batch batch) {
    return new Waiter(connection, open, session, answers, request, batch);
  }
}
