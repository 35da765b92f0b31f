package io.txkv.server;

import io.netty.channel.Channel;
import io.txkv.server.access.Reloader;
import io.txkv.server.access.Tls;
import io.txkv.server.access.Tokens;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.LocalBackend;
import io.txkv.server.cluster.ClusterBackend;
import io.txkv.server.cluster.NodeDirectory;
import io.txkv.server.config.Heap;
import io.txkv.server.config.ServerConfig;
import io.txkv.server.config.Settings;
import io.txkv.server.metrics.HttpProbes;
import io.txkv.server.metrics.Traffic;
import io.txkv.server.net.Listener;
import io.txkv.server.net.Transport;
import io.txkv.server.protocol.TxkvProtocol;
import io.txkv.server.resp.RespProtocol;
import io.txkv.store.Internal;
import io.txkv.store.StoreStats;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Map;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A server in this process. It accepts connections from {@link #start} until {@link #close}. */
public final class TxkvServer implements AutoCloseable {
  /** Opens what a server runs its requests on. */
  @Internal
  public interface BackendOpener {
    /** Returns once the backend can take requests, which may be after a long recovery. */
    Backend open(ServerConfig config) throws IOException;
  }

  // Made first: SLF4J complains if a second thread asks for a logger while it sets itself up.
  private static final Logger LOG = LoggerFactory.getLogger(TxkvServer.class);

  /** How to stop what has been started, the newest first. */
  private final Deque<Runnable> stops = new ArrayDeque<>();

  private final Traffic traffic = new Traffic();
  private final InetSocketAddress address;
  private final String summary;
  private final CompletableFuture<String> finished;
  private OptionalInt redisPort = OptionalInt.empty();
  private OptionalInt metricsPort = OptionalInt.empty();

  private TxkvServer(ServerConfig config, BackendOpener opener) throws IOException {
    ServerConfig.Network network = config.network();
    Heap.check(Runtime.getRuntime().maxMemory(), network);
    boolean started = false;
    try {
      Reloader reloader = new Reloader();
      stops.push(reloader::close);
      Tokens tokens = Tokens.load(config.security(), reloader);
      Tls tls = config.security().tlsCert() == null ? null : Tls.load(config.security(), reloader);
      Transport.checkFree(new InetSocketAddress(network.bind(), network.port()));
      Integer wantedRedisPort = network.redisPort();
      if (wantedRedisPort != null) {
        Transport.checkFree(new InetSocketAddress(network.bind(), wantedRedisPort));
      }
      HttpProbes probes = startProbes(network, tokens, tls);

      // Loading Netty takes about as long as opening a small store, so the two overlap.
      CompletableFuture<Transport> loading =
          CompletableFuture.supplyAsync(() -> new Transport("txkv-loop", network.threads()));
      stops.push(() -> loading.join().close());
      Backend backend = opener.open(config);
      stops.push(backend::close);
      TxkvProtocol protocol = new TxkvProtocol(config, backend, tokens);
      stops.push(protocol::close);
      backend.observe(protocol);
      RespProtocol resp = null;
      Listener listener = new Listener(loading.join(), network, tls, traffic);
      if (wantedRedisPort != null) {
        resp = new RespProtocol(network, backend, tokens);
        stops.push(resp::close);
      }
      stops.push(listener::close);
      tokens.onChange(listener::checkRights);
      address = new InetSocketAddress(network.bind(), listener.listen(network.port(), protocol));
      backend.listening(port());
      if (resp != null && wantedRedisPort != null) {
        redisPort = OptionalInt.of(resp.listen(listener, wantedRedisPort));
      }
      finished = backend.whenFinished();
      if (probes != null) {
        probes.serving(backend);
        stops.push(probes::stopping);
      }
      summary = summarize(backend.stats());
      started = true;
    } finally {
      if (!started) {
        close();
      }
    }
    if (!network.bind().isLoopbackAddress() && !config.security().isProtected()) {
      LOG.warn("{} is open to the network without both TLS and authentication", address());
    }
  }

  /** Starts a server for a data directory on a free port of the loopback address. */
  public static TxkvServer start(Path data) throws IOException {
    return start(data, Map.of());
  }

  /**
   * Starts a server as {@link #start(Path)} does, with settings such as {@code "max_size"} under
   * the keys of the configuration file. It reads no file or variable by itself, and leaves logging
   * be.
   *
   * @throws IllegalArgumentException if a setting is unknown or wrong
   * @throws IOException if a port or the directory cannot be used
   */
  public static TxkvServer start(Path data, Map<String, String> settings) throws IOException {
    Map<String, String> own = Map.of("data", data.toString(), "port", "0");
    return start(ServerConfig.of(new Settings().with(own).with(settings)), TxkvServer::openBackend);
  }

  /** Starts a server on any backend. */
  @Internal
  public static TxkvServer start(ServerConfig config, BackendOpener opener) throws IOException {
    return new TxkvServer(config, opener);
  }

  /** Returns the port for clients. */
  public int port() {
    return address.getPort();
  }

  /** Returns the address for clients, as {@code HOST:PORT}. */
  public String address() {
    return Transport.describe(address);
  }

  /** Returns the port for Redis clients, if it is on. */
  public OptionalInt redisPort() {
    return redisPort;
  }

  /** Returns the port of the metrics and health checks, if they are on. */
  public OptionalInt metricsPort() {
    return metricsPort;
  }

  /** Returns the line that {@code txkv serve} prints once it accepts connections. */
  @Internal
  public String readyLine() {
    return "txkv ready on " + address() + summary;
  }

  /** Returns what the connections have done. */
  @Internal
  public Traffic traffic() {
    return traffic;
  }

  /** Completes with the cause if this is a cluster's node that has failed or been removed. */
  @Internal
  public CompletableFuture<String> whenFinished() {
    return finished;
  }

  /** Answers the requests that have begun, makes everything durable, and stops. */
  @Override
  public synchronized void close() {
    Runnable stop = stops.poll();
    if (stop != null) {
      try {
        stop.run();
      } finally {
        close();
      }
    }
  }

  /** Opens the backend that a configuration asks for. */
  @Internal
  public static Backend openBackend(ServerConfig config) throws IOException {
    if (config.cluster() != null) {
      return ClusterBackend.open(config, config.cluster());
    }
    NodeDirectory.checkIsNone(config.storage().data());
    return LocalBackend.open(config.storage());
  }

  private @Nullable HttpProbes startProbes(
      ServerConfig.Network network, Tokens tokens, @Nullable Tls tls) throws IOException {
    Integer port = network.metricsPort();
    if (port == null) {
      return null;
    }
    HttpProbes probes = new HttpProbes(traffic, tokens);
    stops.push(probes::close);
    Transport transport = new Transport("txkv-metrics", 1);
    stops.push(transport::close);
    Channel socket =
        transport.listen(
            new InetSocketAddress(network.bind(), port),
            channel -> {
              if (tls != null) {
                tls.secure(channel);
              }
              probes.accept(channel);
            });
    metricsPort = OptionalInt.of(((InetSocketAddress) socket.localAddress()).getPort());
    return probes;
  }

  private String summarize(StoreStats stats) {
    return ", medium "
        + stats.medium()
        + (stats.emulated() ? " (emulated)" : "")
        + ", recovered epoch "
        + stats.recoveredEpoch()
        + (metricsPort.isPresent() ? ", metrics port " + metricsPort.getAsInt() : "")
        + (redisPort.isPresent() ? ", redis port " + redisPort.getAsInt() : "");
  }
}
