package io.txkv.server.cli;

import static io.txkv.server.cli.Amounts.bytes;
import static io.txkv.server.cli.Amounts.count;
import static io.txkv.server.cli.Amounts.time;
import static java.util.stream.Collectors.joining;

import io.txkv.client.ServerStatus;
import io.txkv.client.ServerStatus.Latency;
import io.txkv.client.ServerStatus.Structure;
import io.txkv.client.StructureType;
import io.txkv.server.cli.json.JsonOutput;
import io.txkv.server.text.Escapes;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** A server's status, for people and as JSON. */
final class StatusView {
  private StatusView() {}

  static String text(ServerStatus status) {
    String emulated = status.emulated() ? " (emulated: not safe against power loss)" : "";
    Table facts =
        new Table()
            .row(
                "server",
                "txkv %s, up %s, %s"
                    .formatted(
                        Escapes.text(status.serverVersion()),
                        time(status.uptime()),
                        count(status.connections(), "connection", "connections")))
            .row("medium", Escapes.text(status.medium()) + emulated)
            .row(
                "epoch",
                "%s current, %s durable, %s recovered"
                    .formatted(
                        status.currentEpoch(), status.durableEpoch(), status.recoveredEpoch()))
            .row(
                "unsynced",
                status.oldestUnsyncedAge().isZero()
                    ? "nothing"
                    : "the last " + time(status.oldestUnsyncedAge()))
            .row(
                "space",
                "%s live, %s used, %s allocated, of %s"
                    .formatted(
                        bytes(status.liveBytes()),
                        bytes(status.usedBytes()),
                        bytes(status.allocatedBytes()),
                        bytes(status.maxBytes())))
            .row(
                "cleaner",
                "%s reclaimed, %s copied"
                    .formatted(
                        count(status.cleanerSegments(), "segment", "segments"),
                        bytes(status.cleanerCopiedBytes())))
            .row("heap", bytes(status.heapUsedBytes()) + " of " + bytes(status.heapMaxBytes()))
            .row("commits", count(status.commits()))
            .row("aborts", aborts(status.aborts()))
            .row("batches", latency(status.batchLatency()))
            .row("syncs", latency(status.syncLatency()));
    if (!status.clockOffset().isZero()) {
      facts.row(
          "clock", time(status.clockOffset()) + " ahead of the wall clock, which stepped back");
    }
    return facts + "\n\n" + structures(status.structures(), status.delayedItems());
  }

  static String structures(List<Structure> structures, Map<String, Long> delayed) {
    Table table =
        new Table().row("NAME", "TYPE", "SIZE", "LEASED", delayed.isEmpty() ? "" : "DELAYED");
    for (Structure each : structures) {
      String leased = each.type() == StructureType.QUEUE ? count(each.leased()) : "";
      Long later = delayed.get(each.name());
      table.row(
          Escapes.text(each.name()),
          each.type().toString(),
          count(each.size()),
          leased,
          later == null ? "" : count(later));
    }
    return structures.isEmpty() ? "(no maps or queues)" : table.toString();
  }

  static void json(JsonOutput out, ServerStatus status) throws IOException {
    out.open()
        .text("version", status.serverVersion())
        .number("uptime_ms", status.uptime().toMillis())
        .text("medium", status.medium())
        .flag("emulated", status.emulated())
        .text("run", Long.toHexString(status.run()))
        .number("current_epoch", status.currentEpoch())
        .number("durable_epoch", status.durableEpoch())
        .number("recovered_epoch", status.recoveredEpoch())
        .number("oldest_unsynced_age_ms", status.oldestUnsyncedAge().toMillis())
        .number("clock_offset_ms", status.clockOffset().toMillis())
        .number("live_bytes", status.liveBytes())
        .number("used_bytes", status.usedBytes())
        .number("allocated_bytes", status.allocatedBytes())
        .number("max_bytes", status.maxBytes())
        .number("cleaner_segments", status.cleanerSegments())
        .number("cleaner_copied_bytes", status.cleanerCopiedBytes())
        .number("heap_used_bytes", status.heapUsedBytes())
        .number("heap_max_bytes", status.heapMaxBytes())
        .number("connections", status.connections())
        .number("commits", status.commits())
        .open("aborts");
    for (Map.Entry<String, Long> cause : status.aborts().entrySet()) {
      out.number(cause.getKey(), cause.getValue());
    }
    out.end();
    json(out.open("batch_latency"), status.batchLatency());
    json(out.open("sync_latency"), status.syncLatency());
    Map<String, Long> delayed = status.delayedItems();
    out.openArray("structures");
    for (Structure each : status.structures()) {
      out.open().text("name", each.name()).text("type", each.type().toString());
      out.number("size", each.size()).number("leased", each.leased());
      Long later = delayed.get(each.name());
      (later == null ? out : out.number("delayed", later)).end();
    }
    out.end().end();
  }

  private static void json(JsonOutput out, Latency latency) throws IOException {
    out.number("count", latency.count())
        .number("p50_ns", latency.p50().toNanos())
        .number("p99_ns", latency.p99().toNanos())
        .number("p999_ns", latency.p999().toNanos())
        .number("max_ns", latency.max().toNanos())
        .end();
  }

  private static String aborts(Map<String, Long> byCause) {
    String causes =
        byCause.entrySet().stream()
            .filter(cause -> cause.getValue() > 0)
            .map(cause -> count(cause.getValue()) + " " + Escapes.text(cause.getKey()))
            .collect(joining(", "));
    return causes.isEmpty() ? "none" : causes;
  }

  private static String latency(Latency latency) {
    return latency.count() == 0
        ? "none timed"
        : "p50 %s, p99 %s, p99.9 %s, max %s"
            .formatted(
                time(latency.p50()),
                time(latency.p99()),
                time(latency.p999()),
                time(latency.max()));
  }
}
