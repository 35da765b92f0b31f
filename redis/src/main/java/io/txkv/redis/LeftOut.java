package io.txkv.redis;

import io.txkv.redis.command.CommandTable;
import io.txkv.redis.command.Flag;
import io.txkv.redis.command.Keys;

/** The commands of Redis that txkv does not have. Each is refused with the reason. */
final class LeftOut {
  private LeftOut() {}

  static void addTo(CommandTable table) {
    table.leaveOut(
        "geoadd geodist geohash geopos georadius georadius_ro georadiusbymember"
            + " georadiusbymember_ro geosearch geosearchstore",
        "txkv leaves out the geo commands");
    table.leaveOut("pfadd pfcount pfdebug pfmerge pfselftest", "txkv leaves out HyperLogLog");
    table.leaveOut(
        "fcall fcall_ro function|delete function|dump function|kill function|load"
            + " function|restore function|stats",
        "txkv leaves out functions; use EVAL");
    table.leaveOut(
        "dump migrate restore restore-asking",
        "txkv leaves out Redis's serialization; use txkv export and txkv import");
    table.leaveOut("module", "txkv leaves out modules");
    table.leaveOut(
        "failover psync replconf replicaof slaveof sync", "txkv leaves out Redis's replication");
    // Libraries look for these words to learn that the server is a single one.
    table.leaveOut(
        "asking cluster readonly readwrite", "This instance has cluster support disabled");
    table.leaveOut("acl", "txkv has tokens in place of Redis's users");
    table.leaveOut(
        "bgrewriteaof bgsave lastsave save",
        "txkv is always persistent; use WAITAOF to sync, and txkv backup for a copy");
    table.leaveOut(
        "client|caching client|tracking client|trackinginfo",
        "txkv leaves out client-side caching");
    table.leaveOut(
        "client|pause client|unpause config|rewrite debug latency lolwut memory monitor shutdown"
            + " slowlog",
        "txkv leaves out Redis's administration; use txkv status and the metrics");

    // Tools send these to start from a clean server. There are no functions to flush or list.
    table.group("scripting");
    table.add("function|flush", -2, Keys.NONE, call -> call.reply().ok(), Flag.NO_SCRIPT);
    table.add("function|list", -2, Keys.NONE, call -> call.reply().array(0), Flag.NO_SCRIPT);
  }
}
