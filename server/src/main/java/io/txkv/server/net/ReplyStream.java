package io.txkv.server.net;

import io.netty.util.concurrent.Future;
import io.txkv.proto.Reply;
import io.txkv.server.backend.Refusal;
import io.txkv.server.metrics.Traffic;
import io.txkv.server.stream.ReplySource;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Sends a watch or a backup. It goes back and forth: a reader thread takes one part from the
 * source, and the loop sends it. The next part is read only once the peer has taken the last, so a
 * slow client costs one part of memory, and falls behind in the log instead.
 *
 * <p>The source is used by one thread at a time. All other state belongs to the loop.
 */
final class ReplyStream implements OpenRequests.Open {
  private static final int OWN_BYTES = 1024;

  /** How many slow-client timeouts a snapshot may go unread while another is wanted. */
  private static final int SNAPSHOT_PATIENCE = 5;

  private final Connection connection;
  private final OpenRequests open;
  private final long id;
  private final ReplySource source;
  private final int weightBytes;
  private final Loop loop;
  private final Streams streams;
  private final MemoryBudget budget;

  /** Whether a signal has come since the last read began. */
  private final AtomicBoolean signalled = new AtomicBoolean();

  private boolean idle;
  private boolean reading;
  private boolean done;
  private boolean wantsSnapshot;
  private boolean holdsSnapshot;
  private @Nullable Future<?> stallTimer;

  ReplyStream(
      Connection connection, OpenRequests open, long id, ReplySource source, int requestBytes) {
    this.connection = connection;
    this.open = open;
    this.id = id;
    this.source = source;
    weightBytes = OWN_BYTES + requestBytes;
    loop = connection.loop;
    streams = loop.services.streams();
    budget = loop.services.budget();
    wantsSnapshot = source.usesSnapshot();
  }

  void start() {
    open.add(id, this);
    streams.add(this, wantsSnapshot);
    loop.recorder.count(Traffic.Event.STREAM_BEGAN);
    advance();
  }

  /** Says, from any thread, that the source may have more. */
  void signal() {
    if (!signalled.getAndSet(true)) {
      loop.execute(
          () -> {
            if (idle) {
              advance();
            }
          });
    }
  }

  @Override
  public void end(Refusal reason) {
    if (!done) {
      connection.outbox.refuse(id, reason);
      finish();
    }
  }

  @Override
  public int weightBytes() {
    return weightBytes;
  }

  private void advance() {
    idle = false;
    cancelStallTimer();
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
    reading = true;
    streams.execute(this::read);
  }

  /** Runs on a reader thread. The part is charged here, because parts may pile up at the loop. */
  private void read() {
    List<Reply.Builder> replies = new ArrayList<>();
    if (!budget.fits(ReplySource.PART_BYTES + MemoryBudget.SMALL_BYTES)) {
      onLoop(this::waitForMemory);
      return;
    }
    try {
      ReplySource.Progress progress = source.read(replies);
      long bytes = replies.stream().mapToLong(reply -> reply.build().getSerializedSize()).sum();
      budget.resize(0, bytes);
      onLoop(() -> send(replies, bytes, progress));
    } catch (RuntimeException | OutOfMemoryError e) {
      Refusal failure = Refusal.of(e);
      onLoop(
          () -> {
            end(failure);
            finishReading();
          });
    }
  }

  private void onLoop(Runnable task) {
    if (!loop.execute(task)) {
      source.close();
    }
  }

  private void send(List<Reply.Builder> replies, long bytes, ReplySource.Progress progress) {
    if (!done) {
      replies.forEach(reply -> connection.outbox.send(reply.setId(id)));
      connection.outbox.flush();
      connection.settle();
    }
    budget.resize(bytes, 0);
    if (!finishReading()) {
      return;
    }
    if (holdsSnapshot && !source.usesSnapshot()) {
      holdsSnapshot = false;
      streams.giveBackSnapshot();
    }
    if (progress == ReplySource.Progress.ENDED) {
      finish();
    } else if (progress == ReplySource.Progress.MORE || signalled.get()) {
      advance();
    } else {
      idle = true;
    }
  }

  private void waitForMemory() {
    if (finishReading()) {
      budget.demand();
      waitForConnection();
    }
  }

  /** Takes the source back from the reader, and returns whether the stream goes on. */
  private boolean finishReading() {
    reading = false;
    if (done) {
      closeSource();
    }
    return !done;
  }

  private void waitForConnection() {
    connection.whenReady(this::advance);
    if (holdsSnapshot) {
      setStallTimer();
    }
  }

  private void setStallTimer() {
    long timeoutMillis = loop.services.config().network().slowClientTimeout().toMillis();
    stallTimer =
        loop.schedule(
            () -> {
              if (streams.isSnapshotWanted()) {
                end(Refusal.unavailable("the snapshot went unread while others waited for one"));
              } else {
                setStallTimer();
              }
            },
            SNAPSHOT_PATIENCE * timeoutMillis);
  }

  private void cancelStallTimer() {
    if (stallTimer != null) {
      stallTimer.cancel(false);
      stallTimer = null;
    }
  }

  private void finish() {
    done = true;
    cancelStallTimer();
    open.remove(id);
    streams.remove(this, wantsSnapshot);
    loop.recorder.count(Traffic.Event.STREAM_ENDED);
    connection.wake();
    if (!reading) {
      closeSource();
    }
  }

  private void closeSource() {
    boolean heldSnapshot = holdsSnapshot;
    streams.execute(
        () -> {
          try {
            source.close();
          } finally {
            if (heldSnapshot) {
              streams.giveBackSnapshot();
            }
          }
        });
  }
}
