package io.txkv.redis;

import io.txkv.redis.Channels.Kind;
import io.txkv.redis.command.Call;
import io.txkv.redis.data.Databases;
import io.txkv.redis.resp.Latin1;
import io.txkv.store.StoreStats;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** INFO: the fields that libraries read, and those others that mean something here. */
final class Info {
  private final StringBuilder text = new StringBuilder();
  private final Set<String> wanted;
  private boolean isShown;

  private Info(Call call) {
    wanted = IntStream.range(1, call.count()).mapToObj(call::option).collect(Collectors.toSet());
    if (wanted.contains("all") || wanted.contains("default") || wanted.contains("everything")) {
      wanted.clear();
    }
  }

  static void run(Call call) {
    Info info = new Info(call);
    info.describe(Session.of(call).service);
    info.section("Keyspace");
    for (int index = 0; index < Databases.COUNT; index++) {
      long keys = call.keyspace().database(index).size();
      if (keys > 0) {
        info.field("db" + index, "keys=" + keys);
      }
    }
    call.reply().verbatim("txt", Latin1.bytes(info.text.toString()));
  }

  private void describe(RedisService service) {
    StoreStats stats = service.store.stats();
    long uptimeNanos = System.nanoTime() - service.startNanos;
    section("Server");
    field("redis_version", RedisService.REDIS_VERSION);
    field("txkv_version", service.facts.version());
    field("redis_mode", "standalone");
    field("arch_bits", 64);
    field("process_id", ProcessHandle.current().pid());
    field("run_id", "%040x".formatted(service.store.run()));
    field("tcp_port", service.facts.port());
    field("uptime_in_seconds", TimeUnit.NANOSECONDS.toSeconds(uptimeNanos));
    field("uptime_in_days", TimeUnit.NANOSECONDS.toDays(uptimeNanos));
    section("Clients");
    field("connected_clients", service.sessions.size());
    field("maxclients", service.facts.maxClients());
    field(
        "blocked_clients",
        service.sessions.values().stream().filter(one -> one.facts.isBlocked).count());
    section("Memory");
    field("used_memory", stats.space().liveBytes());
    field("used_memory_human", inMebibytes(stats.space().liveBytes()));
    field("maxmemory", stats.space().liveLimitBytes());
    field("maxmemory_human", inMebibytes(stats.space().liveLimitBytes()));
    field("maxmemory_policy", "noeviction");
    section("Persistence");
    field("loading", 0);
    field("aof_enabled", 1);
    field("aof_last_write_status", stats.failure() == null ? "ok" : "err");
    section("Stats");
    field("total_connections_received", service.lastSessionId.get());
    field("total_commands_processed", service.answered.sum());
    field("evicted_keys", 0);
    field("pubsub_channels", service.channels.names(Kind.CHANNEL).size());
    field("pubsub_patterns", service.channels.names(Kind.PATTERN).size());
    section("Replication");
    field("role", "master");
    field("connected_slaves", 0);
    section("Cluster");
    field("cluster_enabled", 0);
  }

  private void section(String title) {
    isShown = wanted.isEmpty() || wanted.contains(title.toLowerCase(Locale.ROOT));
    if (isShown) {
      text.append(text.isEmpty() ? "# " : "\r\n# ").append(title).append("\r\n");
    }
  }

  private void field(String name, Object value) {
    if (isShown) {
      text.append(name).append(':').append(value).append("\r\n");
    }
  }

  private static String inMebibytes(long bytes) {
    return String.format(Locale.ROOT, "%.2fM", bytes / (double) (1 << 20));
  }
}
