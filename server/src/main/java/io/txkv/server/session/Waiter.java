package io.txkv.server.session;

import io.txkv.server.backend.Backend;
import io.txkv.server.backend.BatchRequest;
import io.txkv.server.backend.Refusal;
import io.txkv.server.net.Connection;
import io.txkv.server.net.Loop;
import io.txkv.store.Batch;
import io.txkv.store.OpType;
import io.txkv.store.Outcome;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A batch that waits for an item. It is tried again whole when it has the turn in its queue's line,
 * and once more when its time is up, with the dequeue no longer waiting.
 *
 * <p>Attempts start on the connection's loop, after a look at the sockets. So one whose client has
 * disconnected or cancelled by the time an item comes takes nothing. One whose client reads no
 * replies, or seems to have vanished, lets the others go first, and is cancelled if that lasts well
 * past the end of its wait.
 */
final class Waiter implements WaitLines.Member {
  private static final int OWN_BYTES = 256;

  /** How late a stall may make the last attempt, so that a moment's back-pressure fails nobody. */
  private static final long STALL_GRACE_MILLIS = 1_000;

  private final long ticket;
  private final Session session;
  private final Connection connection;
  private final Backend.Session backend;
  private final BatchRequest request;
  private final Batch batch;
  private final Consumer<Outcome> answer;
  private final Consumer<Refusal> refuse;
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
      Session session,
      Backend.Session backend,
      WaitLines lines,
      BatchRequest request,
      Consumer<Outcome> answer,
      Consumer<Refusal> refuse) {
    this.session = session;
    this.backend = backend;
    this.lines = lines;
    this.request = request;
    this.answer = answer;
    this.refuse = refuse;
    batch = request.batch();
    connection = session.connection;
    loop = connection.loop;
    ticket = lines.newTicket();
  }

  /**
   * Joins the line without having run, if items are being handed to those in it: running now would
   * overtake them. A resend runs anyway, because it may only need its stored results.
   */
  boolean joinIfItemsAreOwed() {
    String first = batch.ops().get(batch.waitingOps().get(0)).name();
    if (batch.ageMillis() > 0 || !lines.isServing(first)) {
      return false;
    }
    untried = true;
    join(first);
    return true;
  }

  void join(String queue) {
    session.open(request.id(), OWN_BYTES + request.weightBytes(), true, this::end);
    connection.probeOften();
    loop.traffic.waiters.incrementAndGet();
    this.queue = queue;
    lines.join(queue, this, untried);
    setTimer(0);
  }

  @Override
  public long ticket() {
    return ticket;
  }

  @Override
  public void offerTurn() {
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

  private void end(Refusal reason) {
    if (attempting) {
      endedBy = reason;
    } else {
      fail(reason);
    }
  }

  private void attempt(boolean inTurn) {
    guarded(() -> beginAttempt(inTurn));
  }

  /** Fails the request if a step throws. Otherwise the waiter would keep its turn for ever. */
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
        refuse.accept(Refusal.of(e));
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
    } else if (!connection.mayWork() || session.isFull() || connection.mayHaveVanished()) {
      standAside();
      return;
    } else if (stalled
        && elapsedMillis() - STALL_GRACE_MILLIS > Collections.max(request.waitMillis())) {
      fail(Refusal.cancelled("the wait ran out while the connection was stalled"));
      return;
    }
    stalled = false;
    turnOffered = false;
    long elapsedMillis = elapsedMillis();
    long ageMillis = batch.ageMillis() == 0 ? 0 : batch.ageMillis() + elapsedMillis;
    List<Integer> stillWaiting =
        IntStream.range(0, batch.waitingOps().size())
            .filter(i -> request.waitMillis().get(i) > elapsedMillis)
            .mapToObj(batch.waitingOps()::get)
            .toList();
    Batch now = new Batch(batch.ops(), batch.idempotencyKey(), ageMillis, stillWaiting);
    if (roomWait != null) {
      roomWait.check();
    }
    CompletableFuture<Outcome> future = backend.execute(now, false);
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
      answer.accept(outcome);
    } else if (endedBy != null) {
      fail(endedBy);
    } else if (outcome instanceof Outcome.NeedsRoom needs) {
      roomWait =
          RoomWait.after(
              earlierWait,
              needs.room(),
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
    boolean itemComesDue = needs.retryAfterMillis() != Long.MAX_VALUE;
    if (itemComesDue && !inTurn) {
      // What it saw may be older than the line's timer, so only one that has the turn sets that.
      lines.signal(needed);
    } else if (itemComesDue) {
      long delayMillis = Math.max(1, needs.retryAfterMillis());
      lines.setLeaseTimer(needed, loop.schedule(() -> lines.signal(needed), delayMillis));
    }
    if (turnOffered) {
      offerTurn(); // This attempt began before the turn was offered, and may have missed an item.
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
        Collections.min(
            request.waitMillis().stream().filter(millis -> millis > attemptedAtMillis).toList());
    timer = loop.schedule(() -> attempt(false), Math.max(0, deadlineMillis - elapsedMillis()));
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
    }
  }

  private boolean takesSeveral() {
    return batch.ops().stream()
            .filter(op -> OpType.of(op).dequeues() && op.name().equals(queue))
            .count()
        > 1;
  }

  private long elapsedMillis() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos);
  }

  private void fail(Refusal reason) {
    if (!done) {
      finish();
      refuse.accept(reason);
    }
  }

  private void finish() {
    done = true;
    cancelTimer();
    lines.leave(queue, this);
    session.closed(request.id());
    loop.traffic.waiters.decrementAndGet();
  }
}
