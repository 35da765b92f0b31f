package io.txkv.redis;

import static io.txkv.redis.command.Flag.ADMIN;
import static io.txkv.redis.command.Flag.NO_SCRIPT;

import io.txkv.redis.command.Call;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Glob;
import io.txkv.redis.command.Keys;
import io.txkv.redis.data.Databases;
import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.RedisError;
import io.txkv.store.Limits;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/** CONFIG. It describes txkv in Redis's terms, and changes nothing about how the server runs. */
final class ConfigCommands {
  /** True of the server. Setting one to the value that it has is accepted. */
  private final Map<String, String> fixed = new HashMap<>();

  /** Redis's thresholds between encodings, which tools set. They are only remembered. */
  private final Map<String, String> ignored = new ConcurrentHashMap<>();

  private ConfigCommands(ServerFacts facts) {
    fixed.put("appendonly", "yes");
    fixed.put("appendfsync", facts.syncsAlways() ? "always" : "everysec");
    fixed.put("cluster-enabled", "no");
    fixed.put("databases", Integer.toString(Databases.COUNT));
    fixed.put("maxclients", Integer.toString(facts.maxClients()));
    fixed.put("maxmemory", "0");
    fixed.put("maxmemory-policy", "noeviction");
    fixed.put("notify-keyspace-events", "");
    fixed.put("port", Integer.toString(facts.port()));
    fixed.put("proto-max-bulk-len", Integer.toString(Limits.VALUE_BYTES));
    fixed.put("save", "");
    fixed.put("timeout", "0");
    for (String encoding : new String[] {"listpack", "ziplist"}) {
      for (String type : new String[] {"hash", "set", "zset"}) {
        ignored.put(type + "-max-" + encoding + "-entries", "128");
        ignored.put(type + "-max-" + encoding + "-value", "64");
      }
      ignored.put("list-max-" + encoding + "-size", "-2");
    }
    ignored.put("list-compress-depth", "0");
    ignored.put("set-max-intset-entries", "512");
    ignored.put("stream-node-max-bytes", "4096");
    ignored.put("stream-node-max-entries", "100");
  }

  static void addTo(CommandTable table, ServerFacts facts) {
    ConfigCommands config = new ConfigCommands(facts);
    table.group("server");
    table.add("config|get", -3, Keys.NONE, config::get, NO_SCRIPT);
    table.add("config|resetstat", 2, Keys.NONE, ConfigCommands::resetCounts, ADMIN, NO_SCRIPT);
    table.add("config|set", -4, Keys.NONE, config::set, ADMIN, NO_SCRIPT);
  }

  private void get(Call call) {
    Map<String, String> all = new HashMap<>(fixed);
    all.putAll(ignored);
    Map<String, String> found = new TreeMap<>();
    for (int at = 2; at < call.count(); at++) {
      Glob pattern = new Glob(Latin1.bytes(call.option(at)));
      all.forEach(
          (name, value) -> {
            if (pattern.matches(Latin1.bytes(name))) {
              found.put(name, value);
            }
          });
    }
    call.reply().map(found.size());
    found.forEach(call.reply()::field);
  }

  private void set(Call call) {
    if (call.count() % 2 != 0) {
      throw RedisError.syntax();
    }
    Map<String, String> changes = new HashMap<>();
    for (int at = 2; at < call.count(); at += 2) {
      String name = call.option(at);
      String failure = "CONFIG SET failed (possibly related to argument '" + name + "') - ";
      if (ignored.containsKey(name)) {
        long value = call.integer(at + 1, failure + "argument couldn't be parsed into an integer");
        changes.put(name, Long.toString(value));
      } else if (!fixed.containsKey(name)) {
        throw RedisError.of(
            "Unknown option or number of arguments for CONFIG SET - '" + call.quoted(at) + "'");
      } else if (!call.option(at + 1).equals(fixed.get(name))) {
        throw RedisError.of(failure + whyFixed(name));
      }
    }
    call.execution().afterCommit(() -> ignored.putAll(changes));
    call.reply().ok();
  }

  private static String whyFixed(String name) {
    return switch (name) {
      case "maxmemory", "maxmemory-policy" -> "txkv leaves out eviction";
      case "notify-keyspace-events" -> "txkv leaves out keyspace notifications";
      default -> "txkv takes its settings from its flags and its configuration file";
    };
  }

  private static void resetCounts(Call call) {
    call.execution().afterCommit(Session.of(call).service.answered::reset);
    call.reply().ok();
  }
}
