package io.txkv.redis;

import io.txkv.redis.command.Right;
import io.txkv.redis.resp.Latin1;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;

/**
 * A client that hosts its own session, on the caller's thread. It runs it only as a server would.
 */
public final class TestClient implements Client, Host {
  private static final Map<String, Right> TOKENS =
      Map.of("reader", Right.READ, "writer", Right.WRITE, "admin", Right.ADMIN);
  private static final long PATIENCE_MILLIS = 60_000;

  public final Session session;

  /** How often the session has asked for a worker. */
  public int workerRuns;

  public volatile String disconnection;

  private final Semaphore wakes = new Semaphore(0);
  private final Queue<Resp> replies = new ArrayDeque<>();
  private Right anonymous = Right.ADMIN;
  private Right right = Right.ADMIN;
  private byte[] input = {};
  private int parsed;
  private Step step = Step.IDLE;

  TestClient(RedisService service) {
    session = service.connect(this);
  }

  /** Makes the connection need one of the tokens reader, writer and admin. */
  public TestClient needingToken() {
    anonymous = Right.NONE;
    logOut();
    return this;
  }

  @Override
  public void write(byte[] bytes) {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    all.write(input, parsed, input.length - parsed);
    all.writeBytes(bytes);
    input = all.toByteArray();
    parsed = 0;
    serve();
  }

  @Override
  public Resp read() {
    while (replies.isEmpty()) {
      long timeoutMillis = step == Step.WAITING ? session.timeoutMillis() : 0;
      try {
        long waitMillis = timeoutMillis > 0 ? timeoutMillis : PATIENCE_MILLIS;
        if (isClosed()
            || (!wakes.tryAcquire(waitMillis, TimeUnit.MILLISECONDS) && timeoutMillis == 0)) {
          throw new AssertionError("no reply came, after " + step);
        }
      } catch (InterruptedException e) {
        throw new AssertionError(e);
      }
      serve();
    }
    return replies.remove();
  }

  /** Returns the next reply if there is one, or if a wake leads to one. Otherwise null. */
  public Resp poll() {
    if (wakes.drainPermits() > 0) {
      serve();
    }
    return replies.poll();
  }

  public boolean isClosed() {
    return step == Step.CLOSE;
  }

  private void serve() {
    do {
      parsed = session.parse(input, parsed, input.length, Long.MAX_VALUE);
      step = session.run(false);
      if (step == Step.NEEDS_WORKER) {
        workerRuns++;
        step = session.run(true);
      }
      session.drainReplies(this::decode);
    } while (step == Step.MORE || (step == Step.IDLE && parsed < input.length));
  }

  private void decode(byte[] bytes, int offset, int length) {
    try (ByteArrayInputStream in = new ByteArrayInputStream(bytes, offset, length)) {
      while (in.available() > 0) {
        replies.add(Resp.read(in));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    session.close();
  }

  @Override
  public Right right() {
    return right;
  }

  @Override
  public String authenticate(byte[] token) {
    Right granted = TOKENS.get(Latin1.text(token));
    if (granted == null) {
      return "WRONGPASS invalid username-password pair or user is disabled.";
    }
    right = granted;
    return null;
  }

  @Override
  public void logOut() {
    right = anonymous;
  }

  @Override
  public void wake() {
    wakes.release();
  }

  @Override
  public void disconnect(String reason) {
    disconnection = reason;
  }

  @Override
  public String remoteAddress() {
    return "127.0.0.1:" + (40_000 + session.id);
  }

  @Override
  public String localAddress() {
    return "127.0.0.1:6379";
  }
}
