package io.txkv.server.metrics;

import io.txkv.proto.Latency;
import io.txkv.proto.Status;
import io.txkv.proto.StructureStatus;
import io.txkv.server.backend.Backend;
import io.txkv.server.wire.StructureTypes;
import io.txkv.store.ReservedNames;
import io.txkv.store.StoreStats;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Predicate;

/** Answers a status request. */
public final class StatusReport {
  /** So many fit in a frame, whatever their names. */
  private static final int MAX_STRUCTURES = 100_000;

  private StatusReport() {}

  /**
   * Returns the status now, with the structures whose names are {@code visible}, for a client of
   * that protocol revision.
   */
  public static Status of(
      Backend backend, Traffic traffic, Predicate<String> visible, int revision) {
    StoreStats stats = backend.stats();
    Runtime runtime = Runtime.getRuntime();
    Status.Builder status =
        Status.newBuilder()
            .setServerVersion(Traffic.SERVER_VERSION)
            .setUptimeMs(traffic.uptimeMillis())
            .setMedium(stats.medium())
            .setEmulated(stats.emulated())
            .setRun(backend.run())
            .setCurrentEpoch(stats.currentEpoch())
            .setDurableEpoch(stats.durableEpoch())
            .setRecoveredEpoch(stats.recoveredEpoch())
            .setOldestUnsyncedAgeMs(stats.oldestUnsyncedMillis())
            .setClockOffsetMs(stats.clockOffsetMillis())
            .setLiveBytes(stats.space().liveBytes())
            .setUsedBytes(stats.space().usedBytes())
            .setAllocatedBytes(stats.space().fileBytes())
            .setMaxBytes(stats.space().maxBytes())
            .setCleanerSegments(stats.activity().cleanedSegments())
            .setCleanerCopiedBytes(stats.activity().copiedBytes())
            .setHeapUsedBytes(runtime.totalMemory() - runtime.freeMemory())
            .setHeapMaxBytes(runtime.maxMemory())
            .setCommits(stats.activity().commits())
            .putAllAborts(abortsByCause(stats.activity()))
            .setBatchLatency(summary(traffic.batchLatencies()))
            .setSyncLatency(summary(traffic.syncLatencies()))
            .setConnections(traffic.connections.get());
    backend.store().structures().stream()
        .filter(structure -> visible.test(structure.name()))
        .limit(MAX_STRUCTURES)
        .forEach(
            structure ->
                status.addStructures(
                    StructureStatus.newBuilder()
                        .setName(shownName(structure.name()))
                        .setType(StructureTypes.toWire(structure.type(), revision))
                        .setSize(structure.size())
                        .setLeased(structure.leased())
                        .setDelayed(structure.delayed())));
    return status.build();
  }

  /** The maps that hold Redis data have names that no client can use, and go by their labels. */
  static String shownName(String name) {
    return ReservedNames.isReserved(name) ? ReservedNames.labelOf(name) : name;
  }

  /** The causes do not overlap, so they can be summed. */
  static Map<String, Long> abortsByCause(StoreStats.Activity activity) {
    Map<String, Long> aborts = new LinkedHashMap<>();
    aborts.put("stale_read", activity.readAborts());
    aborts.put("conflict", Math.max(0, activity.conflictAborts() - activity.epochAborts()));
    aborts.put("epoch", activity.epochAborts());
    return aborts;
  }

  private static Latency.Builder summary(Latencies latencies) {
    return Latency.newBuilder()
        .setCount(latencies.count())
        .setP50Nanos(latencies.quantileNanos(0.5))
        .setP99Nanos(latencies.quantileNanos(0.99))
        .setP999Nanos(latencies.quantileNanos(0.999))
        .setMaxNanos(latencies.maxNanos());
  }
}
