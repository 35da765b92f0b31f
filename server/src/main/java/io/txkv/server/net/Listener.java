package io.txkv.server.net;

import io.netty.channel.Channel;
import io.netty.channel.socket.SocketChannel;
import io.netty.util.concurrent.EventExecutor;
import io.txkv.server.access.Tls;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.metrics.Traffic;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Accepts clients on any number of ports, which share loops, TLS, memory and limits. */
public final class Listener implements AutoCloseable {
  /** What a port speaks. */
  public interface Protocol {
    /** Returns the maker of handlers for one loop, among which it may share buffers. */
    Function<Connection, Handler> handlersOn(Loop loop);
  }

  /** The connections of one loop, and a future that completes once they have been drained. */
  private record Group(Loop loop, Set<Connection> connections, CompletableFuture<Void> drained) {}

  private final Transport transport;
  private final ServerConfig.Network network;
  private final @Nullable Tls tls;
  private final MemoryBudget budget;
  private final Map<EventExecutor, Group> groups = new HashMap<>();
  private final List<Channel> sockets = new ArrayList<>();
  private volatile boolean stopping;

  /** Prepares to use the loops of {@code transport}, which the caller closes. */
  public Listener(
      Transport transport, ServerConfig.Network network, @Nullable Tls tls, Traffic traffic) {
    this.transport = transport;
    this.network = network;
    this.tls = tls;
    budget = new MemoryBudget(network.bufferBytes());
    for (EventExecutor executor : transport.group()) {
      Loop loop = new Loop(executor, traffic);
      Group group = new Group(loop, new LinkedHashSet<>(), new CompletableFuture<>());
      groups.put(executor, group);
      budget.onDemand(new StallEvictor(loop, group.connections, budget, network)::start);
    }
  }

  /** Starts to accept connections, and returns the port, which the system chooses if it is 0. */
  public int listen(int port, Protocol protocol) throws IOException {
    Map<Loop, Function<Connection, Handler>> handlers = new HashMap<>();
    groups.values().forEach(group -> handlers.put(group.loop, protocol.handlersOn(group.loop)));
    Channel socket =
        transport.listen(
            new InetSocketAddress(network.bind(), port), channel -> accept(channel, handlers));
    sockets.add(socket);
    return ((InetSocketAddress) socket.localAddress()).getPort();
  }

  /** From any thread, closes the connections whose tokens are no longer what they were. */
  public void checkRights() {
    for (Group group : groups.values()) {
      group.loop.execute(() -> List.copyOf(group.connections).forEach(Connection::checkRights));
    }
  }

  /** Stops accepting, answers what was begun, refuses the rest, and closes every connection. */
  @Override
  public void close() {
    sockets.forEach(socket -> socket.close().awaitUninterruptibly());
    stopping = true;
    for (Group group : groups.values()) {
      group.loop.execute(
          () -> {
            List.copyOf(group.connections).forEach(Connection::drain);
            checkDrained(group);
          });
    }
    groups.values().forEach(group -> group.drained.join());
  }

  private void accept(SocketChannel channel, Map<Loop, Function<Connection, Handler>> handlers) {
    if (tls != null) {
      tls.secure(channel);
    }
    Group group = Objects.requireNonNull(groups.get(channel.eventLoop()));
    Connection connection =
        new Connection(
            group.loop,
            channel,
            budget,
            new Liveness(group.loop, channel, network.deadClientTimeout()),
            Objects.requireNonNull(handlers.get(group.loop)),
            closed -> {
              group.loop.traffic.connections.decrementAndGet();
              group.connections.remove(closed);
              checkDrained(group);
            });
    channel.pipeline().addLast(connection);
    group.connections.add(connection);
    if (group.loop.traffic.connections.incrementAndGet() > network.maxConnections()) {
      connection.turnAway("the server has its max_connections of " + network.maxConnections());
    } else if (stopping) {
      connection.drain();
    }
  }

  private void checkDrained(Group group) {
    if (stopping && group.connections.isEmpty()) {
      group.drained.complete(null);
    }
  }
}
