package io.txkv.bench.wire;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.workload.Script;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Arrays;
import org.HdrHistogram.Histogram;

/** One of the load generator's connections, with the transactions in flight on it. */
final class Link implements Closeable {
  private static final int READ_BUFFER_BYTES = 64 << 10;

  final Dialect dialect;
  private final SocketChannel channel;
  private final SelectionKey key;
  private final ByteBuffer in = ByteBuffer.allocateDirect(READ_BUFFER_BYTES);
  private final ByteBuffer out;
  private final Script[] scripts;
  private final long[] dueNanos;
  private final int[] freeSlots;
  private int freeCount;

  Link(int port, Dialect dialect, int slots, Selector selector) throws IOException {
    this.dialect = dialect;
    out = ByteBuffer.allocateDirect(slots * Dialect.MAX_MESSAGE_BYTES);
    scripts = new Script[slots];
    Arrays.setAll(scripts, slot -> new Script());
    dueNanos = new long[slots];
    freeSlots = new int[slots];
    Arrays.setAll(freeSlots, slot -> slot);
    freeCount = slots;
    channel = SocketChannel.open(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
    dialect.greet(channel);
    key = channel.configureBlocking(false).register(selector, SelectionKey.OP_READ, this);
  }

  boolean hasRoom() {
    return freeCount > 0;
  }

  /** Returns the script that the next {@link #send} sends. */
  Script next() {
    return scripts[freeSlots[freeCount - 1]];
  }

  /** Buffers the next script, whose latency counts from {@code due}. */
  void send(long due) {
    int slot = freeSlots[--freeCount];
    dueNanos[slot] = due;
    dialect.encode(scripts[slot], slot, out);
  }

  void flush() throws IOException {
    if (out.position() > 0) {
      channel.write(out.flip());
      key.interestOps(SelectionKey.OP_READ | (out.hasRemaining() ? SelectionKey.OP_WRITE : 0));
      out.compact();
    }
  }

  /** Reads what has arrived, records each reply's latency, and returns how many there were. */
  int receive(Histogram latencies) throws IOException {
    if (channel.read(in) < 0) {
      throw new BenchFailure("the server closed a connection");
    }
    long now = System.nanoTime();
    int replies = 0;
    in.flip();
    for (int slot; (slot = dialect.decode(in, scripts)) != Dialect.INCOMPLETE; replies++) {
      latencies.recordValue(now - dueNanos[slot]);
      freeSlots[freeCount++] = slot;
    }
    in.compact();
    return replies;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
