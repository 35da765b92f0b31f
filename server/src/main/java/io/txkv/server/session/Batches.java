package io.txkv.server.session;

import io.txkv.server.backend.Backend;
import io.txkv.server.backend.BatchRequest;
import io.txkv.server.backend.Refusal;
import io.txkv.server.net.Connection;
import io.txkv.server.net.MemoryBudget;
import io.txkv.store.Limits;
import io.txkv.store.Outcome;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Runs the batches and syncs of one session in order, and answers them: at once, or when durable.
 *
 * <p>A backend that decides a batch at once has it answered at once. Otherwise the batch joins the
 * undecided ones, which are answered in the order given. A sync behind them waits its turn there,
 * so that it covers them. A batch that needs room is not taken: it holds up the connection.
 */
public final class Batches {
  /** Puts answers into a wire format. */
  public interface Replies {
    /** Returns, on any thread, how many bytes the results of an outcome take in a reply. */
    int resultsBytes(Outcome outcome);

    /** Answers a batch that committed or failed. */
    void answer(long id, boolean writes, Outcome outcome, int resultsBytes);

    /** Answers with the receipt of an epoch, and with a failure if there is one. */
    void sendReceipt(long id, long epoch, @Nullable Refusal failure);

    /** Fails a request. */
    void refuse(long id, Refusal refusal);
  }

  private static final int MAX_UNDECIDED = 4096;
  private static final int MAX_UNDECIDED_BYTES = 4 << 20;
  private static final int HEAP_BYTES_PER_RESULT = 64;

  /** A request that is answered in its turn, once the backend has decided it. */
  private record Undecided(CompletableFuture<?> decision, int weightBytes, Runnable answer) {}

  private final Session session;
  private final Connection connection;
  private final Backend.Session backend;
  private final WaitLines waitLines;
  private final Replies replies;
  private final Queue<Undecided> undecided = new ArrayDeque<>(0);
  private long undecidedBytes;
  private @Nullable RoomWait roomWait;

  /** The size of a reply that was dropped for want of memory, whose batch is to run again. */
  private int wantedBytes;

  /** Prepares to run the batches of a new session. */
  public Batches(Session session, Backend.Session backend, WaitLines waitLines, Replies replies) {
    this.session = session;
    this.backend = backend;
    this.waitLines = waitLines;
    this.replies = replies;
    connection = session.connection;
  }

  /** Refuses a batch that ran, with a code that says nothing changed only if that is so. */
  public static Refusal withoutResults(boolean writes, Refusal refusal) {
    return writes ? refusal.afterCommit("the batch ran, but ") : refusal;
  }

  /** Returns whether another request may be taken. If not, the connection will be woken. */
  public boolean isAccepting() {
    return (wantedBytes == 0 || connection.budget.fitsOrDemand(wantedBytes))
        && (roomWait == null || roomWait.isOver())
        && undecided.size() < MAX_UNDECIDED
        && undecidedBytes < MAX_UNDECIDED_BYTES
        && !session.isFull();
  }

  /** Runs a batch; or returns false, having changed nothing, to be given it again after a wake. */
  public boolean submit(BatchRequest request, long arrivedNanos) {
    RoomWait earlierWait = roomWait;
    roomWait = null;
    wantedBytes = 0;
    if (earlierWait != null) {
      earlierWait.check();
    }
    if (!request.waitMillis().isEmpty() && waiter(request).joinIfItemsAreOwed()) {
      return true;
    }
    CompletableFuture<Outcome> future = backend.execute(request.batch(), request.staleRead());
    if (!future.isDone() || !undecided.isEmpty()) {
      decideLater(request, future, arrivedNanos);
      return true;
    }
    Outcome outcome = future.join();
    if (outcome instanceof Outcome.NeedsRoom needs) {
      roomWait = RoomWait.after(earlierWait, needs.room(), connection::wake);
      return false;
    }
    int resultsBytes = replies.resultsBytes(outcome);
    if (resultsBytes > MemoryBudget.SMALL_BYTES && waitsForMemory(request, resultsBytes)) {
      wantedBytes = resultsBytes;
      return false;
    }
    conclude(request, outcome, resultsBytes, arrivedNanos);
    return true;
  }

  /** Answers once all the batches before it are durable. */
  public void sync(long id, long arrivedNanos) {
    Runnable sync =
        () ->
            session.whenDurable(
                0, arrivedNanos, (at, failure) -> replies.sendReceipt(id, at, failure));
    undecided.add(new Undecided(CompletableFuture.completedFuture(null), 0, sync));
    answerDecided();
  }

  /** Answers the batches that the backend has decided since the last call. */
  public void answerDecided() {
    while (!undecided.isEmpty() && undecided.element().decision.isDone()) {
      Undecided first = undecided.remove();
      undecidedBytes -= first.weightBytes;
      first.answer.run();
    }
  }

  /** Returns about how much heap the undecided batches take, which is 0 only if there are none. */
  public long undecidedBytes() {
    return undecidedBytes;
  }

  /**
   * Returns whether a read should drop its large results and run again when there is memory for
   * them. A large request never does: two of those could each hold what the other waits for.
   */
  private boolean waitsForMemory(BatchRequest request, int resultsBytes) {
    return !request.writes()
        && request.weightBytes() < MemoryBudget.SMALL_BYTES
        && resultsBytes <= Limits.TRANSACTION_BYTES
        && !connection.budget.fitsOrDemand(resultsBytes);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The answer reads the outcome.
  private void decideLater(
      BatchRequest request, CompletableFuture<Outcome> future, long arrivedNanos) {
    CompletableFuture<Outcome> charged = future.thenApply(outcome -> charge(request, outcome));
    Runnable answer =
        () -> {
          try {
            Outcome outcome = charged.join();
            int resultsBytes = replies.resultsBytes(outcome);
            connection.budget.resize(chargeFor(resultsBytes), 0);
            conclude(request, outcome, resultsBytes, arrivedNanos);
          } catch (RuntimeException e) {
            replies.refuse(request.id(), Refusal.of(e));
          }
        };
    undecided.add(new Undecided(charged, request.weightBytes(), answer));
    undecidedBytes += request.weightBytes();
    charged.whenComplete((outcome, thrown) -> connection.wake());
  }

  /**
   * On the backend's thread, counts results in the budget until the loop takes them. The batch has
   * run already, so if there is no memory its results can only be dropped.
   */
  private Outcome charge(BatchRequest request, Outcome outcome) {
    int bytes = chargeFor(replies.resultsBytes(outcome));
    if (bytes > 0 && !connection.budget.fits(0)) {
      throw withoutResults(
          request.writes(), Refusal.unavailable("the server has no memory for the reply"));
    }
    connection.budget.resize(0, bytes);
    return outcome;
  }

  private static int chargeFor(int resultsBytes) {
    return resultsBytes > 4096 ? resultsBytes : 0;
  }

  private void conclude(BatchRequest request, Outcome outcome, int bytes, long arrivedNanos) {
    long id = request.id(); // A held reply must not keep the request's values alive.
    boolean writes = request.writes();
    if (outcome instanceof Outcome.NeedsItem needs) {
      waiter(request).join(needs.queue());
    } else if (request.sync()) { // A failed condition is a read, so it waits too.
      session.whenDurable(
          bytes + (long) HEAP_BYTES_PER_RESULT * request.batch().ops().size(),
          arrivedNanos,
          (epoch, failure) -> {
            if (failure == null) {
              replies.answer(id, writes, outcome, bytes);
            } else {
              replies.sendReceipt(id, epoch, failure);
            }
          });
    } else {
      replies.answer(id, writes, outcome, bytes);
      connection.loop.batchTimer.record(System.nanoTime() - arrivedNanos);
    }
    if (bytes > MemoryBudget.SMALL_BYTES) {
      connection.settle();
    }
  }

  private Waiter waiter(BatchRequest request) {
    return new Waiter(
        session,
        backend,
        waitLines,
        request,
        outcome -> conclude(request, outcome, replies.resultsBytes(outcome), System.nanoTime()),
        refusal -> replies.refuse(request.id(), refusal));
  }
}
