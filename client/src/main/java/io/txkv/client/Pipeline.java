package io.txkv.client;

import static java.util.Objects.requireNonNull;

import io.txkv.proto.FailureCode;
import io.txkv.proto.Request;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Carries the calls of all threads over one connection at a time, in the order they were made.
 *
 * <p>Three threads share the work. The <i>reader</i> reads replies, and reconnects while calls are
 * waiting. The <i>writer</i> sends all the calls that have gathered in one write. The <i>timer</i>
 * enforces deadlines and drops a silent server, which the other two cannot do while a socket blocks
 * them. All three sleep while there are no calls.
 *
 * <ol>
 *   <li>No I/O is done, and no call is ended, under the lock.
 *   <li>Only the thread that set {@code writing} writes.
 *   <li>Every reply of one connection is handed over before the next connection is used, so a sync
 *       on the new one presents the receipts of the old.
 *   <li>Once a node has refused a call, nothing more is sent to it. The connection is left when the
 *       calls on it have been answered, so a change of leader puts no outcome in doubt.
 * </ol>
 */
final class Pipeline {
  private static final int WRITE_BYTES = 256 << 10;

  /** A frame this small fits in an empty socket buffer, so writing it cannot block. */
  private static final int DIRECT_WRITE_BYTES = 4 << 10;

  /** What a request's id, receipts and age may add to its body. */
  private static final int ENVELOPE_BYTES = 1 << 10;

  private static final long SHORTEST_TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(5);
  private static final long LONGEST_TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private final ClientOptions options;
  private final Dialer dialer;
  private final WireBuffer frames = new WireBuffer(DIRECT_WRITE_BYTES);
  private final List<Call> outgoing = new ArrayList<>();
  private final Backoff reconnects = Backoff.forConnections();
  private volatile int maxRequestBytes;

  private final ReentrantLock lock = new ReentrantLock();
  private final Condition hasRoom = lock.newCondition();
  private final Condition wakeReader = lock.newCondition();
  private final Condition wakeWriter = lock.newCondition();
  private final Condition wakeTimer = lock.newCondition();
  private final CallTable calls;
  private @Nullable Connection connection;
  private boolean writing;
  private boolean leaving;
  private boolean servedWrite; // on this connection
  private volatile boolean closed;
  private boolean timerAsleep;
  private long leaveByNanos;
  private long nextTickNanos;
  private long lastPingNanos = System.nanoTime();

  /** What has gone wrong since the last good reply, for the message of a call that times out. */
  private @Nullable String trouble;

  private static final class OwnThread extends Thread {
    OwnThread(String name, Runnable work) {
      super(work, name);
      setDaemon(true);
    }
  }

  private Pipeline(ClientOptions options, Dialer dialer, Connection first) {
    this.options = options;
    this.dialer = dialer;
    this.calls = new CallTable(options.maxInFlight);
    this.connection = first;
    this.maxRequestBytes = first.maxRequestBytes();
  }

  static Pipeline connect(ClientOptions options, Dialer dialer) {
    Connection first = dialer.dial();
    Pipeline pipeline = new Pipeline(options, dialer, first);
    new OwnThread("txkv-client-reader", () -> pipeline.runReader(first)).start();
    new OwnThread("txkv-client-writer", pipeline::runWriter).start();
    new OwnThread("txkv-client-timer", pipeline::runTimer).start();
    return pipeline;
  }

  /** Throws on a thread that would hold up the very reply that it waits for. */
  static void checkMayWait() {
    if (isOwnThread()) {
      throw new IllegalStateException("a callback on the client's own thread cannot wait for it");
    }
  }

  private static boolean isOwnThread() {
    return Thread.currentThread() instanceof OwnThread;
  }

  /** Takes a call, after waiting for room. Any failure goes to the call's listener. */
  void submit(Call call) {
    try {
      Connection direct = enqueue(call);
      if (direct != null) {
        write(direct);
      }
    } catch (TxkvException refusal) {
      call.abandon(refusal);
    }
  }

  /**
   * Returns the connection if the caller is to write the call itself, to save waking the writer.
   */
  private @Nullable Connection enqueue(Call call) {
    int bodyBytes = call.message.body().size();
    if (bodyBytes > maxRequestBytes - ENVELOPE_BYTES) {
      throw new TxkvException(
          ErrorCode.TOO_LARGE,
          "a request of " + bodyBytes + " bytes does not fit in a frame of " + maxRequestBytes);
    }
    lock.lock();
    try {
      awaitRoom(call);
      calls.add(call);
      if (timerAsleep || call.deadlineNanos - nextTickNanos < -SHORTEST_TICK_NANOS) {
        nextTickNanos = System.nanoTime();
        wakeTimer.signal();
      }
      if (call.blocking && calls.size() == 1 && bodyBytes <= DIRECT_WRITE_BYTES && canWrite()) {
        return startWriting();
      }
      (connection == null ? wakeReader : wakeWriter).signal();
      return null;
    } finally {
      lock.unlock();
    }
  }

  private void awaitRoom(Call call) {
    while (calls.isFull() && !closed) {
      long leftNanos = call.deadlineNanos - System.nanoTime();
      if (leftNanos <= 0 || isOwnThread()) {
        throw new TxkvException(ErrorCode.UNAVAILABLE, "too many calls are in flight");
      }
      try {
        hasRoom.awaitNanos(leftNanos);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw TxkvException.interrupted();
      }
    }
    if (closed) {
      throw TxkvException.closed();
    }
  }

  /** Ends a call soon, with {@code reason} unless the server's answer is already on its way. */
  void giveUp(Call call, TxkvException reason) {
    update(endings -> calls.giveUp(call, reason, endings));
  }

  void close() {
    update(
        endings -> {
          closed = true;
          disconnect(TxkvException.closed(), endings);
          calls.abandonUnsent(TxkvException.closed(), endings);
          wakeTimer.signal();
        });
  }

  /**
   * Makes a change under the lock, wakes whoever it may concern, and then ends the calls it chose.
   */
  private void update(Consumer<List<Runnable>> change) {
    List<Runnable> endings = new ArrayList<>();
    lock.lock();
    try {
      change.accept(endings);
      hasRoom.signalAll();
      wakeReader.signal();
      wakeWriter.signal();
    } finally {
      lock.unlock();
    }
    endings.forEach(Runnable::run);
  }

  private void disconnect(TxkvException reason, List<Runnable> endings) {
    if (connection != null) {
      connection.close();
      connection = null;
    }
    leaving = false;
    calls.connectionLost(reason, endings);
  }

  // The writer.

  private void runWriter() {
    while (true) {
      Connection target;
      lock.lock();
      try {
        while (!closed && !canWrite()) {
          wakeWriter.awaitUninterruptibly();
        }
        if (closed) {
          return;
        }
        target = startWriting();
      } finally {
        lock.unlock();
      }
      write(target);
    }
  }

  private boolean canWrite() {
    return connection != null && !leaving && !writing && calls.hasUnsent();
  }

  private Connection startWriting() {
    Connection target = requireNonNull(connection);
    if (!calls.hasSent()) {
      target.resetSilence();
    }
    writing = true;
    calls.takeUnsent(outgoing, WRITE_BYTES);
    return target;
  }

  private void write(Connection target) {
    try {
      for (Call call : outgoing) {
        call.appendFrame(frames, target.retentionMillis());
      }
      target.write(frames);
    } catch (IOException | OutOfMemoryError e) {
      target.close(); // the reader deals with the loss
    } finally {
      outgoing.clear();
      frames.clear(2 * WRITE_BYTES);
      lock.lock();
      try {
        writing = false;
        if (calls.hasUnsent()) {
          wakeWriter.signal();
        }
      } finally {
        lock.unlock();
      }
    }
  }

  // The reader.

  private void runReader(Connection first) {
    for (Connection current = first; current != null; current = reconnect()) {
      String cause = "the cluster's leader changed";
      servedWrite = false;
      try {
        while (receive(current, current.read())) {}
      } catch (IOException | RuntimeException | OutOfMemoryError e) {
        cause = String.valueOf(e.getMessage());
        dialer.avoid(current.address());
      }
      String message = "lost the connection to " + current.address() + " (" + cause + ")";
      update(endings -> disconnect(new TxkvException(ErrorCode.UNAVAILABLE, message), endings));
    }
  }

  /** Hands over one answer, and returns whether to stay on this connection. */
  private boolean receive(Connection from, Answer answer) throws ProtocolException {
    if (answer.id() == 0 && !answer.failed()) {
      return true; // The server sends these to show that it is alive.
    }
    List<Runnable> endings = List.of();
    Call call;
    boolean again;
    boolean stay;
    lock.lock();
    try {
      call = calls.removeSent(answer.id());
      if (call == null) {
        throw new ProtocolException(
            answer.failed() ? answer.exception().getMessage() : "a reply to no request");
      }
      again =
          (answer.failed() && keepForAnotherNode(call, answer, from))
              || (leaving && keepBehindRefusedWrite(call, answer));
      if (!again) {
        hasRoom.signal();
        boolean wrote = call.message.writes() && !answer.failed();
        if (!leaving) {
          trouble = null;
          reconnects.reset();
          if (wrote && !servedWrite) { // Once, or it would keep resetting the count of redirects.
            servedWrite = true;
            dialer.foundLeader();
          }
        } else if (wrote) {
          endings = new ArrayList<>();
          calls.overtakenBy(call, endings);
        }
      }
      stay = !leaving || calls.hasSent();
    } finally {
      lock.unlock();
    }
    endings.forEach(Runnable::run);
    if (!again) {
      call.answer(answer);
    }
    return stay;
  }

  private boolean keepForAnotherNode(Call call, Answer answer, Connection from) {
    boolean keyed = call.message.resend() == Message.Resend.KEYED;
    if (keyed
        && answer.failedWith(FailureCode.FAILURE_CODE_COMMIT_UNKNOWN)
        && call.isWithinRetention()) {
      call.outcomeLost(); // The leader changed. The next one knows the outcome by the key.
    } else if (!dialer.redirects(answer, from.address())) {
      return false;
    }
    calls.addRefused(call);
    trouble = from.address() + " said: " + answer.reply().getFailure().getMessage();
    if (!leaving) {
      leaving = true;
      leaveByNanos = System.nanoTime() + Math.min(options.silenceNanos, 10 * LONGEST_TICK_NANOS);
    }
    return true;
  }

  /** Keeps a read for resending if the node answered it but refused a write made before it. */
  private boolean keepBehindRefusedWrite(Call call, Answer answer) {
    boolean onlyRead =
        call.message.resend() == Message.Resend.SAFE
            || answer.failedWith(FailureCode.FAILURE_CODE_CONDITION_FAILED)
            || answer.failedWith(FailureCode.FAILURE_CODE_WRONG_TYPE)
            || answer.failedWith(FailureCode.FAILURE_CODE_NOT_A_NUMBER);
    if (!onlyRead || !calls.hasRefusedWriteBefore(call)) {
      return false;
    }
    calls.addRefused(call);
    return true;
  }

  /** Returns a new connection once a call needs one, or null once the client is closed. */
  private @Nullable Connection reconnect() {
    while (awaitDemand()) {
      reconnects.pause();
      try {
        Connection fresh = dialer.dial();
        maxRequestBytes = fresh.maxRequestBytes();
        update(
            endings -> {
              connection = fresh;
              if (closed) {
                fresh.close();
              }
            });
        return fresh;
      } catch (TxkvException failure) {
        update(
            endings -> {
              trouble = failure.getMessage();
              if (failure.code() != ErrorCode.UNAVAILABLE) {
                calls.abandonUnsent(failure, endings);
              }
            });
      }
    }
    return null;
  }

  private boolean awaitDemand() {
    lock.lock();
    try {
      while (!closed && !calls.hasUnsent()) {
        wakeReader.awaitUninterruptibly();
      }
      return !closed;
    } finally {
      lock.unlock();
    }
  }

  // The timer.

  private void runTimer() {
    while (awaitTick()) {
      update(
          endings -> {
            long untilDueNanos = calls.expire(this::timedOut, endings);
            nextTickNanos =
                System.nanoTime()
                    + Math.max(SHORTEST_TICK_NANOS, Math.min(LONGEST_TICK_NANOS, untilDueNanos));
            if (connection != null && calls.hasSent()) {
              checkLiveness(connection);
            }
          });
    }
  }

  @SuppressWarnings("WaitNotInLoop") // an early tick is harmless
  private boolean awaitTick() {
    lock.lock();
    try {
      if (!closed) {
        wakeTimer.awaitNanos(nextTickNanos - System.nanoTime());
      }
      if (!closed && calls.size() == 0) {
        timerAsleep = true;
        wakeTimer.await();
      }
    } catch (InterruptedException ignored) {
      // Only closing the client stops its threads.
    } finally {
      timerAsleep = false;
      lock.unlock();
    }
    return !closed;
  }

  private TxkvException timedOut() {
    String detail = trouble == null ? "the server did not answer" : trouble;
    return new TxkvException(ErrorCode.UNAVAILABLE, "timed out: " + detail);
  }

  /** Drops a silent server, but pings it first, in case it was this process that was paused. */
  private void checkLiveness(Connection current) {
    long silentNanos = current.silentNanos();
    long now = System.nanoTime();
    long quietNanos = options.silenceNanos / 3;
    boolean pinged = now - lastPingNanos < silentNanos;
    if ((pinged && now - lastPingNanos > 2 * quietNanos) || (leaving && now - leaveByNanos > 0)) {
      current.close(); // the reader deals with the loss
    } else if (!pinged && silentNanos > quietNanos) {
      lastPingNanos = now;
      Message ping = Message.empty(Request.PING_FIELD_NUMBER, Message.Resend.POINTLESS);
      calls.add(Call.unheeded(ping, options.silenceNanos));
    }
  }
}
