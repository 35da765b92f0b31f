package io.txkv.client;

import io.txkv.proto.FailureCode;
import io.txkv.proto.Ping;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The replies to a watch or a backup, on a connection of their own. They are read only as the
 * caller asks for them, so a slow caller holds up the server's stream and nothing else. One thread
 * at a time may read; any may close.
 */
final class ReplyStream implements AutoCloseable {
  private static final long STREAM_ID = 2;
  private static final long FIRST_PING_ID = 3;

  /** How often a waiting reader looks at its interrupt flag and at the server's silence. */
  private static final long POLL_MILLIS = 200;

  private final Transport transport;
  private volatile @Nullable Connection connection;
  private volatile boolean closed;
  private long nextPingId = FIRST_PING_ID;
  private boolean pingUnanswered;

  ReplyStream(Transport transport) {
    this.transport = transport;
  }

  /**
   * Sends {@code request} on a new connection, to the leader if need be, and returns the first
   * reply.
   */
  Reply open(Request.Builder request, long timeoutNanos) {
    transport.register(this);
    long deadlineNanos = System.nanoTime() + timeoutNanos;
    Backoff backoff = Backoff.forConnections();
    String trouble;
    do {
      backoff.pause();
      checkWanted();
      try {
        Reply first = tryOpen(request.setId(STREAM_ID).build(), deadlineNanos);
        if (first != null) {
          return first;
        }
        trouble = "the server did not answer";
      } catch (IOException e) {
        trouble = e.getMessage();
      }
    } while (System.nanoTime() - deadlineNanos < 0);
    disconnect();
    throw new TxkvException(ErrorCode.UNAVAILABLE, "timed out: " + trouble);
  }

  private @Nullable Reply tryOpen(Request request, long deadlineNanos) throws IOException {
    disconnect();
    Connection fresh;
    try {
      fresh = transport.dialer.dial();
    } catch (TxkvException e) {
      if (e.code() == ErrorCode.UNAVAILABLE) {
        throw new IOException(e.getMessage(), e);
      }
      throw e;
    }
    connection = fresh;
    pingUnanswered = false;
    if (closed) {
      fresh.close();
    }
    fresh.write(request);
    return next(deadlineNanos);
  }

  /**
   * Returns the next reply, or null at the deadline.
   *
   * @throws IOException if the stream broke in a way that opening it again may mend
   * @throws TxkvException if it failed for good, was closed, or the thread is interrupted
   */
  @Nullable Reply next(long deadlineNanos) throws IOException {
    checkWanted();
    Connection current = connection;
    if (current == null) {
      throw new IOException("not connected");
    }
    Answer answer;
    try {
      answer = await(current, deadlineNanos);
    } catch (IOException e) {
      disconnect();
      checkWanted();
      transport.dialer.avoid(current.address());
      throw e;
    }
    if (answer == null || !answer.failed()) {
      return answer == null ? null : answer.reply();
    }
    disconnect();
    if (answer.failedWith(FailureCode.FAILURE_CODE_UNAVAILABLE)) {
      transport.dialer.redirects(answer, current.address());
      throw new IOException(answer.exception().getMessage());
    }
    throw answer.exception();
  }

  private @Nullable Answer await(Connection current, long deadlineNanos) throws IOException {
    while (true) {
      long leftMillis = TimeUnit.NANOSECONDS.toMillis(deadlineNanos - System.nanoTime());
      current.readTimeout((int) Math.max(1, Math.min(POLL_MILLIS, leftMillis)));
      try {
        Answer answer = current.read();
        if (answer.id() < FIRST_PING_ID) {
          return answer;
        }
        pingUnanswered = false;
      } catch (SocketTimeoutException quiet) {
        checkWanted();
        checkLiveness(current);
        if (System.nanoTime() - deadlineNanos >= 0) {
          return null;
        }
      }
    }
  }

  private void checkLiveness(Connection current) throws IOException {
    long limitNanos = transport.options.silenceNanos;
    if (pingUnanswered && current.silentNanos() > limitNanos / 3 * 2) {
      throw new IOException(current.address() + " has gone silent");
    }
    if (!pingUnanswered && current.silentNanos() > limitNanos / 3) {
      pingUnanswered = true;
      current.resetSilence();
      current.write(
          Request.newBuilder().setId(nextPingId++).setPing(Ping.getDefaultInstance()).build());
    }
  }

  private void checkWanted() {
    if (closed) {
      throw new TxkvException(ErrorCode.CANCELLED, "the stream is closed");
    }
    if (Thread.currentThread().isInterrupted()) {
      throw TxkvException.interrupted();
    }
  }

  private void disconnect() {
    Connection current = connection;
    connection = null;
    if (current != null) {
      current.close();
    }
  }

  @Override
  public void close() {
    closed = true;
    disconnect();
    transport.unregister(this);
  }
}
