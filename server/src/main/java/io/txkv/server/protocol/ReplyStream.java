package io.txkv.server.protocol;

import io.txkv.proto.Reply;
import io.txkv.server.backend.Refusal;
import io.txkv.server.net.Connection;
import io.txkv.server.net.MemoryBudget;
import io.txkv.server.protocol.ReplySource.Progress;
import io.txkv.server.session.Session;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Sends a watch or a backup. A reader thread takes one part from the source, and the loop sends it.
 * The next part is read only once the peer has taken the last, so a slow client costs one part of
 * memory, and falls behind in the log instead.
 *
 * <p>The source is used by one thread at a time. All other state belongs to the loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Both outcomes of each read are handled.
final class ReplyStream {
  private static final int OWN_BYTES = 1024;

  private record Part(List<Reply.Builder> replies, long bytes, Progress progress) {}

  private final Session session;
  private final Connection connection;
  private final ReplyWriter writer;
  private final Streams streams;
  private final long id;
  private final ReplySource source;
  private final Runnable signal = this::signal;

  /** Whether a signal has come since the last read began. */
  private final AtomicBoolean signalled = new AtomicBoolean();

  /** Completes when the source is no longer being read. */
  private CompletableFuture<?> lastRead = CompletableFuture.completedFuture(null);

  private boolean idle;
  private boolean done;
  private boolean wantsSnapshot;
  private boolean holdsSnapshot;
  private @Nullable Future<?> timer;

  ReplyStream(Session session, ReplyWriter writer, Streams streams, long id, ReplySource source) {
    this.session = session;
    this.writer = writer;
    this.streams = streams;
    this.id = id;
    this.source = source;
    connection = session.connection;
    wantsSnapshot = source.usesSnapshot();
  }

  void start(int requestBytes, boolean endless) {
    session.open(id, OWN_BYTES + requestBytes, endless, this::end);
    streams.add(signal, wantsSnapshot);
    connection.loop.traffic.streams.incrementAndGet();
    advance();
  }

  private void end(Refusal reason) {
    if (!done) {
      writer.refuse(id, reason);
      finish();
    }
  }

  /** Says, from any thread, that the source may have more. */
  private void signal() {
    if (!signalled.getAndSet(true)) {
      connection.loop.execute(
          () -> {
            if (idle) {
              advance();
            }
          });
    }
  }

  private void advance() {
    idle = false;
    cancelTimer();
    if (done) {
      return;
    } else if (!connection.mayWork()) {
      waitForConnection();
      return;
    }
    signalled.set(false);
    if (wantsSnapshot) {
      if (!streams.tryTakeSnapshot()) {
        idle = true;
        return;
      }
      wantsSnapshot = false;
      holdsSnapshot = true;
    }
    var part = CompletableFuture.<@Nullable Part>supplyAsync(this::read, streams);
    lastRead = part.thenRun(() -> {}); // An idle stream must not keep its last part alive.
    part.whenCompleteAsync(this::send, connection.loop::execute);
  }

  /** On a reader thread, reads a part and charges it to the budget; or finds no memory for one. */
  private @Nullable Part read() {
    if (!connection.budget.fits(ReplySource.PART_BYTES + MemoryBudget.SMALL_BYTES)) {
      return null;
    }
    List<Reply.Builder> replies = new ArrayList<>();
    Progress progress = source.read(replies);
    long bytes = replies.stream().mapToLong(reply -> reply.build().getSerializedSize()).sum();
    connection.budget.resize(0, bytes);
    return new Part(replies, bytes, progress);
  }

  private void send(@Nullable Part part, @Nullable Throwable thrown) {
    if (thrown != null) {
      end(Refusal.of(thrown));
    } else if (part == null) {
      connection.budget.demand();
      waitForConnection();
    } else if (done) {
      connection.budget.resize(part.bytes, 0);
    } else {
      part.replies.forEach(reply -> writer.send(id, reply));
      connection.outbox.flush();
      connection.settle();
      connection.budget.resize(part.bytes, 0);
      goOn(part.progress);
    }
  }

  private void goOn(Progress progress) {
    if (holdsSnapshot && !source.usesSnapshot()) {
      holdsSnapshot = false;
      streams.giveBackSnapshot();
    }
    if (progress == Progress.ENDED) {
      finish();
    } else if (progress == Progress.MORE || signalled.get()) {
      advance();
    } else {
      idle = true;
      if (progress == Progress.TOKEN_DUE) {
        timer = connection.loop.schedule(signal, ReplySource.TOKEN_INTERVAL_MILLIS);
      }
    }
  }

  private void waitForConnection() {
    connection.whenReady(this::advance);
    if (holdsSnapshot) {
      timer = connection.loop.schedule(this::checkStall, streams.snapshotPatienceMillis);
    }
  }

  private void checkStall() {
    if (streams.isSnapshotWanted()) {
      end(Refusal.unavailable("the snapshot went unread while others waited for one"));
    } else if (!done) {
      timer = connection.loop.schedule(this::checkStall, streams.snapshotPatienceMillis);
    }
  }

  private void cancelTimer() {
    if (timer != null) {
      timer.cancel(false);
    }
  }

  private void finish() {
    done = true;
    cancelTimer();
    session.closed(id);
    streams.remove(signal, wantsSnapshot);
    connection.loop.traffic.streams.decrementAndGet();
    var closed = lastRead.whenCompleteAsync((read, thrown) -> source.close(), streams);
    if (holdsSnapshot) {
      closed.whenComplete((nothing, thrown) -> streams.giveBackSnapshot());
    }
  }
}
