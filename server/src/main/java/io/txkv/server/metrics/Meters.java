package io.txkv.server.metrics;

import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Member;
import io.txkv.proto.Role;
import io.txkv.server.backend.Backend;
import io.txkv.server.backend.Refusal;
import io.txkv.server.text.Escapes;
import io.txkv.store.StoreException;
import io.txkv.store.StoreStats;
import io.txkv.store.StructureType;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The metrics of one scrape. They are read from the counts that are kept anyway. */
final class Meters {
  /** Clients choose the names, so the number of series needs a bound. The largest are shown. */
  private static final int MAX_STRUCTURES = 1000;

  /** Latency buckets end at powers of two of nanoseconds, from about 4 µs to about 17 s. */
  private static final int FIRST_BUCKET_POWER = 12;

  private static final int LAST_BUCKET_POWER = 34;

  private final List<MetricSnapshot> metrics = new ArrayList<>();

  private Meters() {}

  /** Reads the metrics. There is no backend until recovery has ended. */
  static MetricSnapshots read(Traffic traffic, @Nullable Backend backend) {
    Meters meters = new Meters();
    boolean ready = backend != null && backend.unreadyReason() == null;
    meters.gauge("ready", "Whether the server should get traffic.", ready ? 1 : 0);
    meters.addTraffic(traffic);
    if (backend != null) {
      StoreStats stats = backend.stats();
      meters.addEpochs(stats);
      meters.addSpace(stats.space());
      meters.addActivity(stats.activity());
      try {
        meters.addStructures(backend.store().structures());
      } catch (Refusal | StoreException installingAnImage) {
        // A cluster's node has no store meanwhile. The other metrics matter all the more.
      }
      Member member = backend.member();
      if (member != null) {
        meters.addCluster(member);
        meters.addMembers(backend.members());
      }
    }
    return new MetricSnapshots(meters.metrics);
  }

  private void addTraffic(Traffic traffic) {
    gauge("uptime_seconds", "Time since the server began to start.", traffic.uptimeMillis() / 1e3);
    gauge("connections", "Open client connections.", traffic.connections.get());
    gauge("waiting_dequeues", "Batches that wait for an item.", traffic.waiters.get());
    gauge("streams", "Watches and backups being sent.", traffic.streams.get());
    counter(
        "evicted_connections",
        "Stalled connections closed for their memory.",
        traffic.evictions.get());
    Map<String, Long> failures = new LinkedHashMap<>();
    for (FailureCode code : FailureCode.values()) {
      if (code != FailureCode.UNRECOGNIZED && code != FailureCode.FAILURE_CODE_UNSPECIFIED) {
        failures.put(code.name().substring("FAILURE_CODE_".length()), traffic.failures(code));
      }
    }
    counters("failures", "Requests that were answered with an error.", "code", failures);
    if (!traffic.redisCommands().isEmpty()) {
      counters("redis_commands", "Redis commands answered.", "command", traffic.redisCommands());
      counters("redis_errors", "Redis commands that failed.", "command", traffic.redisErrors());
    }
    histogram("batch", "Time from reading a batch to its reply.", traffic.batchLatencies());
    histogram("sync", "Time from reading a sync to its reply.", traffic.syncLatencies());
  }

  private void addEpochs(StoreStats stats) {
    Labels build =
        Labels.of(
            "version", Traffic.SERVER_VERSION,
            "medium", stats.medium(),
            "emulated", Boolean.toString(stats.emulated()));
    gauges("build", "Always 1, with the release and the medium as labels.", Map.of(build, 1.0));
    gauge("current_epoch", "The epoch that commits join.", stats.currentEpoch());
    gauge("durable_epoch", "The newest epoch that a crash would keep.", stats.durableEpoch());
    gauge("recovered_epoch", "The epoch that this run started from.", stats.recoveredEpoch());
    gauge(
        "oldest_unsynced_commit_age_seconds",
        "How long the oldest commit that is not durable has waited.",
        stats.oldestUnsyncedMillis() / 1e3);
    gauge(
        "clock_offset_seconds",
        "How far the store's time is ahead of the wall clock.",
        stats.clockOffsetMillis() / 1e3);
  }

  private void addSpace(StoreStats.Space space) {
    gauge("max_size_bytes", "The most that the files may take.", space.maxBytes());
    gauge("file_bytes", "The size of the files.", space.fileBytes());
    gauge("used_bytes", "The segments that are not free.", space.usedBytes());
    gauge("live_bytes", "The records that are still needed.", space.liveBytes());
    gauge(
        "live_limit_bytes", "The live bytes at which writes are refused.", space.liveLimitBytes());
    gauge("index_bytes", "The heap that the indexes take, estimated.", space.indexBytes());
    gauge(
        "index_limit_bytes", "The index bytes at which keys are refused.", space.indexLimitBytes());
  }

  private void addActivity(StoreStats.Activity activity) {
    counter("commits", "Committed transactions, reads included.", activity.commits());
    counters(
        "aborts", "Attempts that were run again.", "cause", StatusReport.abortsByCause(activity));
    counter("barriers", "Waits for the device.", activity.barriers());
    counter("appended_bytes", "Records that commits made durable.", activity.appendedBytes());
    counter("cleaner_copied_bytes", "Records that the cleaner copied.", activity.copiedBytes());
    counter("cleaner_segments", "Segments that the cleaner freed.", activity.cleanedSegments());
    counter("expired_keys", "Keys removed because they expired.", activity.expiredKeys());
  }

  private void addCluster(Member member) {
    boolean leads = member.getRole() == Role.ROLE_LEADER;
    gauge("cluster_leader", "Whether this node is the leader.", leads ? 1 : 0);
    gauge(
        "cluster_applied_position",
        "How far this node has applied the replicated log.",
        member.getAppliedPosition());
  }

  private void addMembers(List<Member> members) {
    Map<Labels, Double> behind = new LinkedHashMap<>();
    Map<Labels, Double> lastHeard = new LinkedHashMap<>();
    for (Member member : members) {
      Labels node = Labels.of("node", Escapes.text(member.getId()));
      if (member.hasBehindEntries()) {
        behind.put(node, (double) member.getBehindEntries());
      }
      if (member.hasLastHeardMs()) {
        lastHeard.put(node, member.getLastHeardMs() / 1e3);
      }
    }
    gauges("cluster_behind_entries", "Entries of the leader's that a node lacks.", behind);
    gauges("cluster_last_heard_seconds", "Time since a node last answered.", lastHeard);
  }

  private void addStructures(List<StoreStats.Structure> structures) {
    gauge("structures", "Maps and queues.", structures.size());
    Map<Labels, Double> keys = new LinkedHashMap<>();
    Map<Labels, Double> depths = new LinkedHashMap<>();
    Map<Labels, Double> leased = new LinkedHashMap<>();
    Map<Labels, Double> delayed = new LinkedHashMap<>();
    structures.stream()
        .sorted(Comparator.comparingLong(StoreStats.Structure::size).reversed())
        .limit(MAX_STRUCTURES)
        .forEach(
            structure -> {
              Labels name =
                  Labels.of("name", Escapes.text(StatusReport.shownName(structure.name())));
              if (structure.type() == StructureType.QUEUE) {
                depths.put(name, (double) structure.size());
                leased.put(name, (double) structure.leased());
                delayed.put(name, (double) structure.delayed());
              } else {
                keys.put(name, (double) structure.size());
              }
            });
    gauges("map_keys", "The keys of a map.", keys);
    gauges("queue_depth", "The items of a queue that can be dequeued.", depths);
    gauges("queue_leased", "The items of a queue that are out on lease.", leased);
    gauges(
        "queue_delayed",
        "The items of a queue that were delayed and are not yet dequeued.",
        delayed);
  }

  private void gauge(String name, String help, long value) {
    gauge(name, help, (double) value);
  }

  private void gauge(String name, String help, double value) {
    gauges(name, help, Map.of(Labels.EMPTY, value));
  }

  private void gauges(String name, String help, Map<Labels, Double> values) {
    GaugeSnapshot.Builder gauge = GaugeSnapshot.builder().name("txkv_" + name).help(help);
    values.forEach(
        (labels, value) ->
            gauge.dataPoint(GaugeDataPointSnapshot.builder().labels(labels).value(value).build()));
    metrics.add(gauge.build());
  }

  private void counter(String name, String help, long value) {
    metrics.add(newCounter(name, help).dataPoint(count(Labels.EMPTY, value)).build());
  }

  private void counters(
      String name, String help, String label, Map<String, ? extends Number> values) {
    CounterSnapshot.Builder counter = newCounter(name, help);
    values.forEach(
        (key, value) -> counter.dataPoint(count(Labels.of(label, key), value.longValue())));
    metrics.add(counter.build());
  }

  private static CounterSnapshot.Builder newCounter(String name, String help) {
    return CounterSnapshot.builder().name("txkv_" + name).help(help);
  }

  private static CounterDataPointSnapshot count(Labels labels, long value) {
    return CounterDataPointSnapshot.builder().labels(labels).value((double) value).build();
  }

  private void histogram(String name, String help, Latencies latencies) {
    ClassicHistogramBuckets.Builder buckets = ClassicHistogramBuckets.builder();
    long counted = 0;
    for (int power = FIRST_BUCKET_POWER; power <= LAST_BUCKET_POWER; power++) {
      long below = latencies.countBelow(1L << power);
      buckets.bucket((1L << power) / 1e9, below - counted);
      counted = below;
    }
    buckets.bucket(Double.POSITIVE_INFINITY, latencies.count() - counted);
    metrics.add(
        HistogramSnapshot.builder()
            .name("txkv_" + name + "_duration_seconds")
            .help(help)
            .dataPoint(
                HistogramDataPointSnapshot.builder()
                    .classicHistogramBuckets(buckets.build())
                    .sum(latencies.sumNanos() / 1e9)
                    .build())
            .build());
  }
}
