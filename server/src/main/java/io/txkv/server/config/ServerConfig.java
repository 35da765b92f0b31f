package io.txkv.server.config;

import io.txkv.store.StoreOptions;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A server's settings, validated. {@link Setting} says what each one means. */
public record ServerConfig(
    Storage storage,
    Network network,
    Security security,
    Logs logs,
    @Nullable ClusterConfig cluster) {
  /** Where and how the data is kept. */
  public record Storage(
      Path data,
      long maxSizeBytes,
      Duration epochLength,
      String medium,
      Duration idempotencyRetention) {

    /** Returns these settings as the store takes them. */
    public StoreOptions.Builder options() {
      return StoreOptions.builder()
          .maxSizeBytes(maxSizeBytes)
          .epochLength(epochLength)
          .medium(medium)
          .idempotencyRetention(idempotencyRetention)
          .spareHeapBytes(Heap.REQUEST_BYTES);
    }
  }

  /** Where the server listens, and what clients may take of it. */
  public record Network(
      InetAddress bind,
      int port,
      @Nullable Integer metricsPort,
      @Nullable Integer redisPort,
      boolean redisSyncsAlways,
      int threads,
      int maxConnections,
      long bufferBytes,
      Duration slowClientTimeout,
      Duration deadClientTimeout) {}

  /** Who may connect. The certificate and its key are both set or both null. */
  public record Security(
      @Nullable Path tlsCert,
      @Nullable Path tlsKey,
      @Nullable Path tlsClientCa,
      @Nullable Path tokensFile,
      @Nullable String tokens,
      boolean insecure) {

    /** Returns whether traffic is encrypted and every client must prove who it is. */
    public boolean isProtected() {
      return tlsCert != null && (tlsClientCa != null || tokensFile != null || tokens != null);
    }
  }

  /** What {@code txkv serve} logs, and where. */
  public record Logs(String level, @Nullable Path config) {}

  /** Half of this must hold the largest request or reply. */
  private static final long LEAST_BUFFER_MEBIBYTES = 80;

  /**
   * Validates settings.
   *
   * @throws ConfigException at the first one that is wrong
   */
  public static ServerConfig of(Settings settings) {
    ServerConfig config =
        new ServerConfig(
            storage(settings),
            network(settings),
            security(settings),
            logs(settings),
            ClusterConfig.of(settings));
    InetAddress bind = config.network.bind;
    if (!bind.isLoopbackAddress() && !config.security.isProtected() && !config.security.insecure) {
      throw new ConfigException(
          "to listen on "
              + bind.getHostAddress()
              + ", set up TLS (--tls-cert, --tls-key) and authentication (--tokens-file or"
              + " --tls-client-ca), or pass --insecure");
    }
    Integer redisPort = config.network.redisPort;
    if (redisPort != null && config.cluster != null) {
      throw new ConfigException(
          "a cluster's node cannot serve Redis clients; leave out --redis-port");
    } else if (redisPort != null && redisPort != 0 && redisPort == config.network.port) {
      throw new ConfigException("--redis-port and --port must differ");
    }
    if (config.cluster != null) {
      config.cluster.checkProtected(config.security, config.cluster.peers());
    }
    return config;
  }

  /** Returns a line for the log, with what an operator most needs to be sure of. */
  public String summary() {
    return "data directory %s, TLS %s, client certificates %s, tokens %s"
        .formatted(
            storage.data.toAbsolutePath().normalize(),
            security.tlsCert != null ? "on" : "off",
            security.tlsClientCa != null ? "on" : "off",
            security.tokensFile != null || security.tokens != null ? "on" : "off");
  }

  private static Storage storage(Settings settings) {
    return new Storage(
        settings.path(Setting.DATA),
        settings.get(Setting.MAX_SIZE, text -> Units.bytes(text, 256)),
        settings.get(Setting.EPOCH_LENGTH, text -> Units.duration(text, "1ms", "1d")),
        settings.get(Setting.MEDIUM, text -> Units.oneOf(text, "auto", "dax", "file", "portable")),
        settings.get(Setting.IDEMPOTENCY_RETENTION, text -> Units.duration(text, "1ms", "365d")));
  }

  private static Network network(Settings settings) {
    return new Network(
        settings.get(Setting.BIND, ServerConfig::address),
        settings.get(Setting.PORT, ServerConfig::port),
        settings.find(Setting.METRICS_PORT, ServerConfig::port),
        settings.find(Setting.REDIS_PORT, ServerConfig::port),
        settings
            .get(Setting.REDIS_SYNC, text -> Units.oneOf(text, "epoch", "always"))
            .equals("always"),
        settings.get(Setting.THREADS, ServerConfig::threads),
        settings.get(Setting.MAX_CONNECTIONS, text -> Units.integer(text, 1, 1_000_000)),
        settings.get(Setting.BUFFER_MEMORY, ServerConfig::bufferBytes),
        settings.get(Setting.SLOW_CLIENT_TIMEOUT, text -> Units.duration(text, "100ms", "1h")),
        settings.get(Setting.DEAD_CLIENT_TIMEOUT, text -> Units.duration(text, "2s", "1h")));
  }

  private static Security security(Settings settings) {
    Security security =
        new Security(
            settings.findPath(Setting.TLS_CERT),
            settings.findPath(Setting.TLS_KEY),
            settings.findPath(Setting.TLS_CLIENT_CA),
            settings.findPath(Setting.TOKENS_FILE),
            settings.find(Setting.TOKENS, text -> text),
            settings.get(Setting.INSECURE, Units::truth));
    if ((security.tlsCert == null) != (security.tlsKey == null)) {
      throw new ConfigException("TLS needs both --tls-cert and --tls-key");
    } else if (security.tlsClientCa != null && security.tlsCert == null) {
      throw new ConfigException("--tls-client-ca needs --tls-cert and --tls-key");
    }
    return security;
  }

  private static Logs logs(Settings settings) {
    return new Logs(
        settings.get(
            Setting.LOG_LEVEL, text -> Units.oneOf(text, "error", "warn", "info", "debug")),
        settings.findPath(Setting.LOG_CONFIG));
  }

  private static int port(String text) {
    return Units.integer(text, 0, 65_535);
  }

  private static int threads(String text) {
    if (!text.equalsIgnoreCase("auto")) {
      return Units.integer(text, 1, 256);
    }
    Runtime runtime = Runtime.getRuntime();
    long affordable = Math.max(1, runtime.maxMemory() / Heap.LEAST_BYTES);
    return (int) Math.min(Math.min(runtime.availableProcessors(), 256), affordable);
  }

  private static long bufferBytes(String text) {
    if (!text.equalsIgnoreCase("auto")) {
      return Units.bytes(text, LEAST_BUFFER_MEBIBYTES);
    }
    return Math.max(LEAST_BUFFER_MEBIBYTES << 20, Runtime.getRuntime().maxMemory() / 4);
  }

  private static InetAddress address(String text) {
    String expected = "an IP address or a host name that resolves, without a port";
    if (text.isEmpty()) {
      throw new IllegalArgumentException(expected);
    }
    try {
      return InetAddress.getAllByName(text)[0];
    } catch (UnknownHostException e) {
      throw new IllegalArgumentException(expected, e);
    }
  }
}
