package io.txkv.bench.wire;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.bench.harness.Timing;
import io.txkv.bench.workload.Mix;
import io.txkv.bench.workload.Script;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class GeneratorTest {
  private static final double STALL_SECONDS = 0.4;

  /** Only a lower bound is asserted, which a slow machine cannot break. */
  @Test
  void atAFixedRateAStallIsChargedToEveryArrivalThatItHeldUp() throws IOException {
    try (ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      CompletableFuture<Void> server = CompletableFuture.runAsync(() -> stallThenEcho(listener));
      Load load = new Load(Mix.EVEN, 1, 1, false, 1000);
      Sample sample;
      try (Generator generator = new Generator(new Echo(listener.getLocalPort()), load)) {
        sample = generator.measure(100, STALL_SECONDS + 0.1, 1);
      }
      server.join();

      // Only one request is in flight during the stall, but 400 of the 500 fall due within it.
      assertThat(sample.p50Micros()).isGreaterThan(0.3 * STALL_SECONDS * 1e6);
      assertThat(sample.stalled()).isTrue();
    }
  }

  private static void stallThenEcho(ServerSocket listener) {
    try (Socket socket = listener.accept()) {
      socket.setTcpNoDelay(true);
      int first = socket.getInputStream().read();
      Timing.sleep(STALL_SECONDS);
      socket.getOutputStream().write(first);
      socket.getInputStream().transferTo(socket.getOutputStream());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A server that answers a slot's number with the same byte. */
  private record Echo(int port) implements Peer, Dialect {
    @Override
    public Dialect dialect(int slots, boolean sync) {
      return this;
    }

    @Override
    public void encode(Script script, int slot, ByteBuffer out) {
      out.put((byte) slot);
    }

    @Override
    public int decode(ByteBuffer in, Script[] slots) {
      return in.hasRemaining() ? in.get() : INCOMPLETE;
    }

    @Override
    public long growth() {
      return 0;
    }

    @Override
    public long size() {
      return 0;
    }

    @Override
    public void settle() {}

    @Override
    public long cpuNanos() {
      return 0;
    }
  }
}
