package io.txkv.server.config;

import io.txkv.proto.Protocol;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;

/** Every setting. Its key in the file, its flag and its variable all derive from its name here. */
public enum Setting {
  DATA("DIR", "./data", "The data directory, created if it is missing."),
  PORT("N", Integer.toString(Protocol.DEFAULT_PORT), "The port for clients; 0 takes a free one."),
  BIND("ADDR", "127.0.0.1", "The address to listen on."),
  EPOCH_LENGTH("TIME", "50ms", "How often unsynced commits are made durable."),
  MAX_SIZE("SIZE", "10GiB", "The most that the store's files may take; 256MiB or more."),
  MEDIUM("KIND", "auto", "auto, dax, file or portable."),
  IDEMPOTENCY_RETENTION("TIME", "10m", "How long an idempotency key is remembered."),
  METRICS_PORT("N", "", "Serve /metrics, /livez and /readyz on this port."),
  REDIS_PORT("N", "", "Also serve Redis clients, on this port."),
  REDIS_SYNC("WHEN", "epoch", "epoch answers Redis clients at once; always, when it is durable."),
  THREADS("N", "auto", "How many threads run transactions."),
  MAX_CONNECTIONS("N", "10000", "Further clients are turned away."),
  BUFFER_MEMORY("SIZE", "auto", "Memory for the requests and replies of all clients together."),
  SLOW_CLIENT_TIMEOUT("TIME", "2s", "How long a stalled client may hold memory that others need."),
  DEAD_CLIENT_TIMEOUT("TIME", "30s", "How long a client's machine may be unreachable."),
  TLS_CERT("FILE", "", "The server's certificate chain, in PEM. Turns TLS on."),
  TLS_KEY("FILE", "", "The certificate's private key, in PKCS#8 PEM."),
  TLS_CLIENT_CA("FILE", "", "Require client certificates signed by an authority in this file."),
  TOKENS_FILE("FILE", "", "Require one of the tokens in this file; see 'txkv token'."),
  TOKENS("ENTRIES", "", "Entries as in the tokens file, separated by semicolons."),
  INSECURE("", "false", "Allow an address beyond loopback without TLS and authentication."),
  NODE_ID("ID", "", "Run as this node of a cluster."),
  PEERS("ID=HOST:PORT,...", "", "All nodes, each with the address at which the others reach it."),
  ADVERTISE("HOST:PORT", "", "Where other nodes send this node's clients, if not to its own port."),
  SEED("DIR", "", "Start a new cluster with a copy of the stopped store in this directory."),
  TLS_PEER_CA("FILE", "", "The authority that signs the nodes' certificates, and no others."),
  ELECTION_TIMEOUT("TIME", "750ms", "How long the leader may be silent before it is replaced."),
  REPLICATION_BACKLOG("SIZE", "256MiB", "How much log is kept for nodes that fall behind."),
  LOG_LEVEL("LEVEL", "info", "error, warn, info or debug."),
  LOG_CONFIG("FILE", "", "A Logback file that replaces the built-in logging.");

  private final String label;
  private final String defaultValue;
  private final String description;

  Setting(String label, String defaultValue, String description) {
    this.label = label;
    this.defaultValue = defaultValue;
    this.description = description;
  }

  /** Returns the key in the configuration file, such as {@code max_size}. */
  public String key() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Returns the flag, such as {@code --max-size}. */
  public String flag() {
    return "--" + key().replace('_', '-');
  }

  /** Returns the environment variable, such as {@code TXKV_MAX_SIZE}. */
  public String variable() {
    return "TXKV_" + name();
  }

  /** Returns what the help calls the value; empty for a switch. */
  public String label() {
    return label;
  }

  /** Returns the default as a user would write it; empty if the setting is off by default. */
  public String defaultValue() {
    return defaultValue;
  }

  /** Returns one sentence for the help. */
  public String description() {
    return description;
  }

  /** Returns whether going without this setting would weaken security or move the data. */
  boolean isCritical() {
    return switch (this) {
      case DATA, NODE_ID, PEERS, SEED -> true;
      case TLS_CERT, TLS_KEY, TLS_CLIENT_CA, TLS_PEER_CA, TOKENS_FILE, TOKENS -> true;
      default -> false;
    };
  }

  /** Finds a setting by its key, which may have hyphens as its flag does. */
  static Optional<Setting> ofKey(String key) {
    String wanted = key.replace('-', '_');
    return Arrays.stream(values()).filter(setting -> setting.key().equals(wanted)).findAny();
  }

  static Setting nearestTo(String key) {
    return Arrays.stream(values())
        .min(Comparator.comparingInt(setting -> Spelling.distance(setting.key(), key)))
        .orElseThrow();
  }
}
