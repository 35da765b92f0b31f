package io.txkv.server.testing;

import static org.awaitility.Awaitility.await;

import io.txkv.server.TxkvServer;
import io.txkv.server.backend.LocalBackend;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.config.Settings;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;

/** A server in this process, on a backend that the test steers, and the clients made for it. */
public final class Fixture implements AutoCloseable {
  public final TxkvServer server;
  public SteeredBackend backend;

  private final List<Wire> wires = new CopyOnWriteArrayList<>();

  public Fixture(Path data) throws IOException {
    this(data, Map.of());
  }

  public Fixture(Path data, Map<String, String> settings) throws IOException {
    server =
        TxkvServer.start(
            config(data, settings),
            config -> backend = new SteeredBackend(LocalBackend.open(config.storage())));
  }

  public static ServerConfig config(Path data, Map<String, String> settings) {
    Map<String, String> base =
        Map.of("data", data.toString(), "port", "0", "threads", "2", "max_size", "256MiB");
    return ServerConfig.of(new Settings().with(base).with(settings));
  }

  public static void eventually(Callable<Boolean> condition) {
    await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(2))
        .atMost(Duration.ofSeconds(90))
        .until(condition);
  }

  /** Connects without saying hello. */
  public Wire open() {
    Wire wire = Wire.open(server.port());
    wires.add(wire);
    return wire;
  }

  public Wire connect() {
    return open().greet("");
  }

  public void awaitWaiters(int count) {
    eventually(() -> server.traffic().waiters.get() == count);
  }

  public void awaitStreams(int count) {
    eventually(() -> server.traffic().streams.get() == count);
  }

  public void disconnectAll() {
    wires.forEach(Wire::close);
    wires.clear();
  }

  @Override
  public void close() {
    disconnectAll();
    server.close();
  }
}
