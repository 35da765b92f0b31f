package io.txkv.server.session;

import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The waiting dequeues of all connections, in one line for each queue.
 *
 * <p>A signal starts a <em>round</em>: the waiters get a turn one at a time, oldest first, each on
 * its own event loop, until one finds the queue empty. So an item costs two attempts however many
 * wait, and waiting costs nothing. Those behind it that have never been tried still get a turn,
 * because their batches may fail, be replayed, or bring their own item.
 *
 * <ol>
 *   <li>At most one waiter of a line has the turn, and it always gives the turn up: by {@link
 *       #foundEmpty}, {@link #pass} or {@link #leave}.
 *   <li>A signal during a round causes another from the front, and joining is a signal. So no item
 *       that arrives after a waiter has looked goes unseen.
 *   <li>A line's state changes only within {@code compute} on its key.
 * </ol>
 */
public final class WaitLines {
  /** A waiter, as a line sees it. */
  interface Member {
    long ticket();

    /** Gives it the turn in the line that it stands in, from any thread. */
    void offerTurn();
  }

  private static final class Line {
    final TreeMap<Long, Member> byTicket = new TreeMap<>();
    final TreeMap<Long, Member> untried = new TreeMap<>();
    @Nullable Member turn;
    boolean signalled;
    boolean seenEmpty; // in this round
    @Nullable Future<?> leaseTimer;
  }

  private final Map<String, Line> lines = new ConcurrentHashMap<>();
  private final AtomicLong tickets = new AtomicLong();

  /** Returns a place in every line, behind all those given before. */
  long newTicket() {
    return tickets.incrementAndGet();
  }

  void join(String queue, Member waiter, boolean untried) {
    change(
        queue,
        line -> {
          line.byTicket.put(waiter.ticket(), waiter);
          if (untried) {
            line.untried.put(waiter.ticket(), waiter);
          }
          signal(line);
        });
  }

  /** Says that a waiter which joined untried does need an item. */
  void tried(String queue, Member waiter) {
    change(queue, line -> line.untried.remove(waiter.ticket()));
  }

  /** Says that the queue may have an item. Without waiters this is one look-up. */
  public void signal(String queue) {
    if (lines.containsKey(queue)) {
      change(queue, line -> signal(line));
    }
  }

  private static void signal(Line line) {
    line.signalled = true;
    if (line.turn == null) {
      giveTurn(line, null);
    }
  }

  /** Has every line look at its queue again. */
  public void signalAll() {
    lines.keySet().forEach(this::signal);
  }

  /** Returns whether a round is under way, so that the queue may hold items that are owed. */
  boolean isServing(String queue) {
    boolean[] serving = {false};
    if (lines.containsKey(queue)) {
      change(queue, line -> serving[0] = line.turn != null);
    }
    return serving[0];
  }

  /**
   * Returns whether a waiter that was offered the turn may use it. If an item may have come since
   * someone ahead found none, it is owed to them, and the round starts over.
   */
  boolean acceptTurn(String queue, Member waiter) {
    boolean[] accepted = {true};
    change(
        queue,
        line -> {
          if (line.turn == waiter && line.seenEmpty && line.signalled) {
            accepted[0] = false;
            giveTurn(line, null);
          }
        });
    return accepted[0];
  }

  /** If the waiter has the turn, ends the round for all but the untried. */
  void foundEmpty(String queue, Member waiter) {
    change(
        queue,
        line -> {
          if (line.turn == waiter) {
            line.seenEmpty = true;
            giveTurn(line, line.untried.higherEntry(waiter.ticket()));
          }
        });
  }

  /** Lets the next waiter try, if this one has the turn. It keeps its place. */
  void pass(String queue, Member waiter) {
    change(queue, line -> pass(line, waiter));
  }

  private static void pass(Line line, Member waiter) {
    if (line.turn == waiter) {
      giveTurn(line, line.byTicket.higherEntry(waiter.ticket()));
    }
  }

  void leave(String queue, Member waiter) {
    change(
        queue,
        line -> {
          line.byTicket.remove(waiter.ticket());
          line.untried.remove(waiter.ticket());
          pass(line, waiter);
        });
  }

  /** Replaces the timer that signals the queue when its next lease runs out. */
  void setLeaseTimer(String queue, Future<?> timer) {
    change(
        queue,
        line -> {
          cancelLeaseTimer(line);
          line.leaseTimer = timer;
        });
  }

  /** With no next waiter the round is over, and another begins if there has been a signal. */
  private static void giveTurn(Line line, Map.@Nullable Entry<Long, Member> next) {
    if (next == null && line.signalled) {
      line.signalled = false;
      line.seenEmpty = false;
      next = line.byTicket.firstEntry();
    }
    line.turn = next == null ? null : next.getValue();
    if (line.turn != null) {
      line.turn.offerTurn();
    }
  }

  private void change(String queue, Consumer<Line> change) {
    lines.compute(
        queue,
        (name, existing) -> {
          Line line = existing == null ? new Line() : existing;
          change.accept(line);
          if (line.byTicket.isEmpty()) {
            cancelLeaseTimer(line);
            return null;
          }
          return line;
        });
  }

  private static void cancelLeaseTimer(Line line) {
    if (line.leaseTimer != null) {
      line.leaseTimer.cancel(false);
    }
  }
}
