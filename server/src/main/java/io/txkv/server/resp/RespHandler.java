package io.txkv.server.resp;

import io.txkv.redis.Step;
import io.txkv.server.net.Connection;
import io.txkv.server.net.Handler;
import io.txkv.server.net.Inbox;
import io.txkv.server.net.MemoryBudget;
import io.txkv.server.session.Session;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * Feeds one connection's bytes to its Redis commands, and runs them: on the event loop, or on a
 * worker if they take long. While a worker has them, the loop does not touch them.
 */
final class RespHandler implements Handler {
  /**
   * Many Redis clients write a whole pipeline before they read, and would deadlock with a server
   * that stopped reading as soon as replies backed up. This is also Redis's limit for subscribers.
   */
  private static final int MAX_UNSENT_BYTES = 32 << 20;

  /**
   * So little is not counted, which keeps an idle subscriber from looking like a stalled client.
   */
  private static final int UNCOUNTED_BYTES = 4096;

  /** After so many runs, the loop's other connections get a turn. */
  private static final int RUNS_PER_TURN = 64;

  private static final long RECOUNT_MILLIS = 20;

  private final Session session;
  private final Connection connection;
  private final io.txkv.redis.Session commands;
  private final RespReplies replies;
  private final Executor workers;

  /** What the last run asked for. */
  private Step step = Step.IDLE;

  private long commandBytes;
  private boolean onWorker;
  private boolean blocked;
  private boolean inputEnded;
  private volatile boolean stopped;
  private @Nullable Future<?> timer;

  RespHandler(
      Session session, io.txkv.redis.Session commands, RespReplies replies, Executor workers) {
    this.session = session;
    this.commands = commands;
    this.replies = replies;
    this.workers = workers;
    connection = session.connection;
  }

  @Override
  public boolean serve() {
    Inbox inbox = connection.inbox;
    if (blocked && inputEnded) {
      connection.finish();
    } else if (blocked && connection.mayHaveVanished()) {
      connection.disconnect("it waits for an item, and its machine does not answer");
    }
    long arrivedNanos = System.nanoTime();
    for (int runs = 0; !stopped && !onWorker; runs++) {
      if (runs == RUNS_PER_TURN) {
        connection.loop.executeAfterPoll(connection::wake);
        return false;
      } else if (!connection.mayWork(MAX_UNSENT_BYTES) || session.isFull()) {
        holdBack();
        break;
      }
      boolean starved = !parse(inbox);
      follow(commands.run(false), arrivedNanos);
      boolean inputLeft = inbox.start() < inbox.end();
      if (step == Step.WAITING || (step == Step.IDLE && (starved || !inputLeft))) {
        break;
      }
    }
    if (stopped) {
      inbox.skipTo(inbox.end()); // RESP has no way to refuse requests other than by closing.
    }
    return inbox.start() == inbox.end();
  }

  @Override
  public void turnAway(String cause) {
    replies.fail("max number of clients reached: " + cause);
  }

  @Override
  public boolean isRevoked() {
    return session.isRevoked();
  }

  @Override
  public void stopWaiting(String cause) {
    if (!stopped) {
      stopped = true;
      setBlocked(false);
      wakeIn(0);
      if (onWorker) {
        commands.abandon();
      } else {
        commands.close();
      }
    }
  }

  @Override
  public void inputEnded() {
    inputEnded = true;
  }

  @Override
  public boolean isIdle() {
    return !onWorker && (stopped || step == Step.IDLE) && session.isIdle();
  }

  @Override
  public long heldBytes() {
    return session.heldBytes() + (commandBytes > UNCOUNTED_BYTES ? commandBytes : 0);
  }

  /**
   * A partial request, a MULTI block and a blocked command stay until the client does something.
   */
  @Override
  public long pinnedBytes() {
    boolean pinned = !onWorker && (step != Step.WAITING || blocked);
    return pinned && commandBytes > UNCOUNTED_BYTES ? commandBytes : 0;
  }

  @Override
  public boolean waitsForPeer() {
    return pinnedBytes() > 0 && (blocked || connection.inbox.start() == connection.inbox.end());
  }

  /** Parses what the commands will take, and returns false if it stopped for want of memory. */
  private boolean parse(Inbox inbox) {
    long allowedBytes = MemoryBudget.SMALL_BYTES;
    while (inbox.start() < inbox.end()) {
      inbox.skipTo(commands.parse(inbox.array(), inbox.start(), inbox.end(), allowedBytes));
      if (commands.wantedBytes() == 0 || inbox.start() == inbox.end()) {
        break;
      }
      // A request that is large already may go on, or two could each hold what the other needs.
      long heldBytes = commands.heldBytes();
      long wantedBytes = heldBytes + commands.wantedBytes();
      if (wantedBytes <= allowedBytes) {
        break; // The window was full, and the wish is an earlier call's.
      } else if (!connection.budget.fitsOrDemand(
          heldBytes > MemoryBudget.SMALL_BYTES ? 0 : wantedBytes)) {
        return false;
      }
      allowedBytes = wantedBytes + MemoryBudget.SMALL_BYTES;
    }
    return true;
  }

  /** Sends the replies of a run, and does what it asks for. */
  private void follow(Step next, long arrivedNanos) {
    step = next;
    boolean large = commands.replyBytes() > MemoryBudget.SMALL_BYTES;
    replies.take(commands, arrivedNanos);
    commandBytes = commands.heldBytes();
    if (large || commandBytes > MemoryBudget.SMALL_BYTES) {
      connection.settle();
    }
    // A woken command stays blocked on its way to a worker, so that a close still cancels it.
    setBlocked(commands.isBlocked() || (next == Step.WAITING && commands.isListening()));
    wakeIn(next == Step.WAITING ? commands.timeoutMillis() : 0);
    if (next == Step.CLOSE || (blocked && inputEnded)) {
      connection.finish();
    } else if (next == Step.NEEDS_WORKER) {
      runOnWorker(arrivedNanos);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Both of its outcomes are handled.
  private void runOnWorker(long arrivedNanos) {
    onWorker = true;
    CompletableFuture.supplyAsync(
            () -> stopped || !connection.budget.fits(0) ? Step.MORE : commands.run(true), workers)
        .whenCompleteAsync(
            (next, thrown) -> {
              onWorker = false;
              try {
                afterWorker(next, thrown, arrivedNanos);
              } catch (RuntimeException | OutOfMemoryError e) {
                connection.abort(e);
              }
            },
            connection.loop::execute);
  }

  private void afterWorker(Step next, @Nullable Throwable thrown, long arrivedNanos) {
    if (stopped) {
      commands.close();
    }
    if (thrown != null) {
      connection.abort(thrown);
    } else if (stopped) {
      replies.take(commands, arrivedNanos);
    } else {
      follow(next, arrivedNanos);
    }
    connection.wake();
  }

  /**
   * Messages pile up for a subscriber that is held back. If that is because it does not read, they
   * are counted again and again, so that publishers pause and it is evicted before the heap fills.
   */
  private void holdBack() {
    step = Step.MORE;
    long unsentBytes = connection.outbox.unsentBytes();
    if (unsentBytes >= MAX_UNSENT_BYTES && commands.undeliveredBytes() > 0) {
      connection.disconnect("it left " + (unsentBytes >> 20) + " MiB of published messages unread");
    } else if (unsentBytes >= MAX_UNSENT_BYTES && commands.isBlocked()) {
      // It could not act on a wake, which those that wait behind it would then never get.
      connection.disconnect(
          "it waits for an item with " + (unsentBytes >> 20) + " MiB of replies unread");
    } else if (unsentBytes > 0 && commands.isListening()) {
      commandBytes = commands.heldBytes() + commands.undeliveredBytes();
      wakeIn(RECOUNT_MILLIS);
    }
  }

  private void setBlocked(boolean now) {
    if (now != blocked) {
      blocked = now;
      connection.loop.traffic.waiters.addAndGet(now ? 1 : -1);
      connection.probeOften();
    }
  }

  /** Replaces the timer; a delay of 0 means none. */
  private void wakeIn(long delayMillis) {
    if (timer != null) {
      timer.cancel(false);
    }
    timer = delayMillis == 0 ? null : connection.loop.schedule(connection::wake, delayMillis);
  }
}
