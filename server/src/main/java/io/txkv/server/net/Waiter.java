package io.txkv.server.net;

import io.netty.util.concurrent.Future;
import io.txkv.proto.FailureCode;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.server.metrics.Traffic;
import io.txkv.server.wire.Decoded;
import io.txkv.store.Batch;
import io.txkv.store.Op;
import io.txkv.store.Outcome;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A batch that waits for an item. It is tried again whole when it has the turn in its queue's line,
 * and once more when its time is up, with the dequeue no longer waiting.
 *
 * <p>Attempts start on the connection's loop, after a look at the sockets. So one whose client has
 * disconnected or cancelled by the time an item comes takes nothing. One whose client reads no
 * replies lets the others go first, and is cancelled if that lasts well past the end of its wait.
 */
final class Waiter implements OpenRequests.Open {
  private static final int OWN_BYTES = 256;

  /** How late a stall may make the last attempt, so that a moment's back-pressure fails nobody. */
  private static final long STALL_GRACE_MILLIS = 1_000;

  final long ticket;

  private final Connection connection;
  private final OpenRequests open;
  private final Backend.Session session;
  private final Answers answers;
  private final Decoded.Transaction request;
  private final Batch batch;
  private final Loop loop;
  private final WaitLines lines;
  private final long startNanos = System.nanoTime();

  private String queue = "";
  private int moves; // between lines; other threads read it under the lock of its line
  private @Nullable Future<?> timer;
  private @Nullable RoomWait roomWait;
  private @Nullable Refusal endedBy;
  private boolean attempting;
  private boolean turnOffered; // since the running attempt began
  private boolean untried;
  private boolean blocked;
  private boolean stalled; // since the last attempt
  private boolean done;

  Waiter(
      Connection connection,
      OpenRequests open,
      Backend.Session session,
      Answers answers,
      Decoded.Transaction request,
      Batch batch) {
    this.connection = connection;
    this.open = open;
    this.session = session;
    this.answers = answers;
    this.request = request;
    this.batch = batch;
    loop = connection.loop;
    lines = loop.services.waitLines();
    ticket = lines.newTicket();
  }

  /** Returns the indexes of the dequeues that still wait after so long. */
  static List<Integer> waitingOps(Decoded.Transaction request, long elapsedMillis) {
    return request.waits().isEmpty()
        ? List.of()
        : request.waits().stream()
            .filter(wait -> wait.millis() > elapsedMillis)
            .map(Decoded.Wait::op)
            .toList();
  }

  /** Joins a line without having run, and so without knowing that the batch needs an item. */
  void startUntried(String queue) {
    untried = true;
    start(queue);
  }

  void start(String queue) {
    open.add(request.id(), this);
    loop.recorder.count(Traffic.Event.WAIT_BEGAN);
    this.queue = queue;
    lines.join(queue, this, untried);
    setTimer(0);
  }

  /** Gives the waiter its turn in the line that it stands in, from any thread. */
  void offerTurn() {
    int movesThen = moves;
    loop.executeAfterPoll(
        () -> {
          // If it has moved, it has left that line and passed the turn on.
          if (moves == movesThen && lines.acceptTurn(queue, this)) {
            turnOffered = true;
            attempt(true);
          }
        });
  }

  @Override
  public void end(Refusal reason) {
    if (attempting) {
      endedBy = reason;
    } else {
      fail(reason);
    }
  }

  @Override
  public int weightBytes() {
    return OWN_BYTES + request.weightBytes();
  }

  private void attempt(boolean inTurn) {
    guarded(() -> beginAttempt(inTurn));
  }

  /** What a step throws would vanish in its future, and the waiter would keep its turn for ever. */
  private void guarded(Runnable step) {
    try {
      step.run();
    } catch (RuntimeException | OutOfMemoryError e) {
      if (done) {
        connection.abort(e); // Its reply may be half written.
        return;
      }
      try {
        finish();
        connection.outbox.refuse(request.id(), Refusal.of(e));
      } catch (RuntimeException | OutOfMemoryError again) {
        connection.abort(again);
      }
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both of its outcomes are handled.
  private void beginAttempt(boolean inTurn) {
    if (done || attempting) {
      return;
    } else if (roomWait != null && !roomWait.isOver()) {
      return; // It keeps its turn, and the wait's end tries again.
    } else if (!connection.mayWork() || answers.isFull()) {
      standAside();
      return;
    } else if (stalled && elapsedMillis() - STALL_GRACE_MILLIS > longestWaitMillis()) {
      String cause = "the wait ran out while the connection was stalled";
      fail(new Refusal(FailureCode.FAILURE_CODE_CANCELLED, cause));
      return;
    }
    stalled = false;
    turnOffered = false;
    long elapsedMillis = elapsedMillis();
    long ageMillis = batch.ageMillis() == 0 ? 0 : batch.ageMillis() + elapsedMillis;
    Batch now =
        new Batch(
            batch.ops(), batch.idempotencyKey(), ageMillis, waitingOps(request, elapsedMillis));
    if (roomWait != null) {
      roomWait.check();
    }
    CompletableFuture<Outcome> future = session.execute(now, false);
    attempting = true;
    if (future.isDone()) {
      attempted(future, inTurn, elapsedMillis);
    } else {
      future.whenCompleteAsync(
          (outcome, thrown) -> guarded(() -> attempted(future, inTurn, elapsedMillis)),
          loop::execute);
    }
  }

  private void attempted(CompletableFuture<Outcome> future, boolean inTurn, long elapsedMillis) {
    attempting = false;
    Outcome outcome = future.join();
    RoomWait earlierWait = roomWait;
    roomWait = null;
    if (outcome instanceof Outcome.Committed || outcome instanceof Outcome.Failed) {
      finish();
      answers.give(request, outcome, Answers.resultsBytes(outcome), System.nanoTime());
    } else if (endedBy != null) {
      fail(endedBy);
    } else if (outcome instanceof Outcome.NeedsRoom needs) {
      roomWait =
          RoomWait.after(
              earlierWait,
              needs,
              () -> loop.executeAfterPoll(() -> attempt(inTurn || turnOffered)));
    } else if (outcome instanceof Outcome.NeedsItem needs) {
      setTimer(elapsedMillis);
      waitOn(needs, inTurn);
    }
  }

  private void waitOn(Outcome.NeedsItem needs, boolean inTurn) {
    if (untried) {
      untried = false;
      lines.tried(queue, this);
    }
    String needed = needs.queue();
    if (!needed.equals(queue)) {
      lines.leave(queue, this);
      queue = needed;
      moves++;
      lines.join(needed, this, false);
      return;
    }
    if (needs.retryAfterMillis() != Long.MAX_VALUE) {
      long delayMillis = Math.max(1, needs.retryAfterMillis());
      lines.setLeaseTimer(needed, loop.schedule(() -> lines.signal(needed), delayMillis));
    }
    if (turnOffered) {
      offerTurn(); // This attempt began too early to speak for that turn.
    } else if (inTurn && takesSeveral()) {
      lines.pass(needed, this); // There may be enough for someone who needs fewer.
    } else if (inTurn) {
      lines.foundEmpty(needed, this);
    }
  }

  private void standAside() {
    stalled = true;
    turnOffered = false;
    lines.pass(queue, this);
    if (!blocked) {
      blocked = true;
      connection.whenReady(
          () -> {
            blocked = false;
            if (!done) {
              lines.signal(queue);
              setTimer(0); // It fires at once if a deadline went by meanwhile.
            }
          });
    }
  }

  /** Sets the timer for the first deadline that an attempt after so long still waited for. */
  private void setTimer(long attemptedAtMillis) {
    cancelTimer();
    long deadlineMillis =
        request.waits().stream()
            .mapToLong(Decoded.Wait::millis)
            .filter(millis -> millis > attemptedAtMillis)
            .min()
            .orElseThrow();
    timer = loop.schedule(() -> attempt(false), Math.max(0, deadlineMillis - elapsedMillis()));
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
    }
  }

  private boolean takesSeveral() {
    return batch.ops().stream()
            .filter(op -> op instanceof Op.Dequeue && op.name().equals(queue))
            .count()
        > 1;
  }

  private long longestWaitMillis() {
    return request.waits().stream().mapToLong(Decoded.Wait::millis).max().orElseThrow();
  }

  private long elapsedMillis() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos);
  }

  private void fail(Refusal reason) {
    if (!done) {
      finish();
      connection.outbox.refuse(request.id(), reason);
    }
  }

  private void finish() {
    done = true;
    cancelTimer();
    lines.leave(queue, this);
    open.remove(request.id());
    loop.recorder.count(Traffic.Event.WAIT_ENDED);
    connection.wake();
  }
}
