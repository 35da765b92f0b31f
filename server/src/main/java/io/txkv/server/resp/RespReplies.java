package io.txkv.server.resp;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.redis.resp.ReplyBuffer;
import io.txkv.server.backend.Refusal;
import io.txkv.server.net.Connection;
import io.txkv.server.session.Session;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Sends one connection's replies in order: at once, or with {@code --redis-sync always} when what
 * they reflect is durable. Later commands run meanwhile, and share the flush.
 */
final class RespReplies implements ReplyBuffer.Sink {
  @SuppressWarnings("ArrayRecordComponent")
  private record Held(byte[] bytes, long epoch) {}

  private final Session session;
  private final Connection connection;
  private final boolean syncsAlways;

  /** Their epochs never fall, and are all above the durable one. */
  private final Queue<Held> held = new ArrayDeque<>(0);

  private long durableEpoch;
  private boolean failed;

  // Of the replies that are being taken.
  private long epoch;
  private long arrivedNanos;

  RespReplies(Session session, boolean syncsAlways) {
    this.session = session;
    this.syncsAlways = syncsAlways;
    connection = session.connection;
  }

  /** Takes the replies that the commands have made since they arrived. */
  void take(io.txkv.redis.Session commands, long arrivedNanos) {
    this.epoch = commands.epoch();
    this.arrivedNanos = arrivedNanos;
    commands.drainReplies(this);
  }

  @Override
  public void write(byte[] bytes, int offset, int lengthBytes) {
    if (failed) {
      return;
    } else if (!syncsAlways || epoch <= durableEpoch) {
      connection.outbox.write(bytes, offset, lengthBytes);
      connection.loop.batchTimer.record(System.nanoTime() - arrivedNanos);
      return;
    }
    long awaited = epoch;
    held.add(new Held(Arrays.copyOfRange(bytes, offset, offset + lengthBytes), awaited));
    session.whenDurable(lengthBytes, arrivedNanos, (newest, failure) -> release(awaited, failure));
  }

  /** Sends an error that is the connection's last reply. */
  void fail(String message) {
    failed = true;
    held.clear();
    byte[] line = ("-ERR " + message.replaceAll("[\r\n]", " ") + "\r\n").getBytes(UTF_8);
    connection.outbox.write(line, 0, line.length);
    connection.finish();
  }

  private void release(long reached, @Nullable Refusal failure) {
    if (failure == null) {
      durableEpoch = Math.max(durableEpoch, reached);
      while (!held.isEmpty() && held.element().epoch <= durableEpoch) {
        byte[] bytes = held.remove().bytes;
        connection.outbox.write(bytes, 0, bytes.length);
      }
    } else if (!failed) { // The held replies would claim too much, and cannot be told apart.
      fail(failure.codeName() + ": " + failure.getMessage());
    }
  }
}
