package io.txkv.server.net;

import io.netty.channel.Channel;
import io.netty.channel.socket.SocketChannel;
import io.netty.util.concurrent.EventExecutor;
import io.txkv.server.access.Tls;
import io.txkv.server.access.Tokens;
import io.txkv.server.backend.Backend;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.metrics.Traffic;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Serves a backend to clients. */
public final class Listener implements AutoCloseable {
  private final Services services;
  private final @Nullable Tls tls;
  private final Map<EventExecutor, Loop> loops = new HashMap<>();
  private final Channel socket;

  /** Starts to accept connections on the loops of {@code transport}, which the caller closes. */
  public Listener(
      Transport transport,
      ServerConfig config,
      Backend backend,
      Tokens tokens,
      @Nullable Tls tls,
      Traffic traffic)
      throws IOException {
    ServerConfig.Network network = config.network();
    this.tls = tls;
    MemoryBudget budget = new MemoryBudget(network.bufferBytes());
    services =
        new Services(config, backend, tokens, traffic, budget, new WaitLines(), new Streams());
    for (EventExecutor executor : transport.group()) {
      Loop loop = new Loop(executor, services);
      loops.put(executor, loop);
      budget.onDemand(loop.sweeper::start);
    }
    backend.observe(services);
    socket = transport.listen(new InetSocketAddress(network.bind(), network.port()), this::accept);
  }

  /** Returns the port, which the system chose if the configured one was 0. */
  public int port() {
    return ((InetSocketAddress) socket.localAddress()).getPort();
  }

  /** Stops accepting, answers what was begun, refuses the rest, and closes every connection. */
  @Override
  public void close() {
    socket.close().awaitUninterruptibly();
    List<CompletableFuture<Void>> drained = loops.values().stream().map(Loop::drain).toList();
    drained.forEach(CompletableFuture::join);
    services.streams().close();
  }

  private void accept(SocketChannel channel) {
    if (tls != null) {
      tls.secure(channel);
    }
    Loop loop = Objects.requireNonNull(loops.get(channel.eventLoop()));
    channel.pipeline().addLast(new Connection(loop, channel));
  }
}
