package io.txkv.server.net;

import io.netty.util.concurrent.EventExecutor;
import io.netty.util.concurrent.Future;
import io.txkv.server.metrics.Traffic;
import io.txkv.server.wire.RequestDecoder;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One event loop, and what its connections use in turn. Because the buffers are the loop's, an idle
 * connection holds none.
 */
final class Loop {
  final Services services;
  final byte[] inbox = new byte[2 * FrameReader.READ_BYTES];
  final RequestDecoder decoder = new RequestDecoder();
  final Staging staging = new Staging();
  final Traffic.Recorder recorder;
  final DurabilityGate durability;
  final Sweeper sweeper;

  private final EventExecutor executor;
  private final Set<Connection> connections = new LinkedHashSet<>();
  private @Nullable CompletableFuture<Void> drained;

  Loop(EventExecutor executor, Services services) {
    this.executor = executor;
    this.services = services;
    recorder = services.traffic().newRecorder();
    durability = new DurabilityGate(this, services.backend());
    sweeper = new Sweeper(this, services);
  }

  /** Runs a task here, from any thread; or returns false if the loop has stopped. */
  boolean execute(Runnable task) {
    try {
      executor.execute(task);
      return true;
    } catch (RejectedExecutionException stopped) {
      return false;
    }
  }

  /** Runs a task here, after a delay and after at least one more look at the sockets. */
  Future<?> schedule(Runnable task, long delayMillis) {
    return executor.schedule(task, delayMillis, TimeUnit.MILLISECONDS);
  }

  /** From any thread, runs a task here once the sockets have shown all that has reached them. */
  @SuppressWarnings("FutureReturnValueIgnored") // Nobody cancels it.
  void executeAfterPoll(Runnable task) {
    execute(() -> schedule(task, 0));
  }

  /** Adds a connection, and returns whether the loop still takes any. */
  boolean add(Connection connection) {
    connections.add(connection);
    return drained == null;
  }

  void remove(Connection connection) {
    connections.remove(connection);
    if (drained != null && connections.isEmpty()) {
      drained.complete(null);
    }
  }

  /** Returns a copy, so that the caller may close any of them. */
  List<Connection> connections() {
    return List.copyOf(connections);
  }

  /** From any thread, drains every connection. The result completes within a bounded time. */
  CompletableFuture<Void> drain() {
    CompletableFuture<Void> done = new CompletableFuture<>();
    executor.execute(
        () -> {
          drained = done;
          connections().forEach(Connection::drain);
          if (connections.isEmpty()) {
            done.complete(null);
          }
        });
    return done;
  }
}
