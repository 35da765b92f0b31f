package io.txkv.bench.suite;

import io.txkv.bench.footprint.Amplification;
import io.txkv.bench.footprint.HeapUse;
import io.txkv.bench.footprint.Idle;
import io.txkv.bench.footprint.Records;
import io.txkv.bench.footprint.Restart;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.report.Chart;
import io.txkv.bench.report.Findings;
import io.txkv.bench.report.Table;
import io.txkv.bench.report.Target;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** Restart, memory, device writes and idling. */
final class FootprintParts {
  private static final int KEYS = 500_000;
  private static final int LARGER_BY = 10;
  private static final double MEBIBYTE = 1 << 20;

  private FootprintParts() {}

  static Findings restart(Plan plan) throws IOException {
    Table table =
        new Table(
            "keys",
            "txkv, s",
            "Redis, s",
            "ratio",
            "txkv's own memory, MiB",
            "txkv's mapped files, MiB",
            "Redis's own memory, MiB");
    Chart chart = new Chart("Seconds from starting the process to the first answer", null);
    double[] small = restart(plan, plan.size(KEYS), table, chart);
    double[] large = restart(plan, plan.size(KEYS) * LARGER_BY, table, chart);
    return new Findings(
        List.of(table),
        chart,
        Map.of(
            Target.RESTART, large[0] / large[1],
            Target.RESTART_GROWTH, large[0] / LARGER_BY / small[0]));
  }

  static Findings heap(Plan plan) throws IOException {
    int keys = plan.size(KEYS);
    Table table =
        new Table("structure", "keys", "key, bytes", "value, bytes", "heap per key, bytes");
    double worst = 0;
    for (int valueBytes : List.of(8, 2048)) {
      double bytes = HeapUse.bytesPerKey(StructureType.HASH, keys, valueBytes);
      table.add("hash", keys, Records.KEY_BYTES, valueBytes, bytes);
      worst = Math.max(worst, bytes);
    }
    double ordered = HeapUse.bytesPerKey(StructureType.SKIPLIST, keys, 8);
    table.add("skiplist", keys, Records.KEY_BYTES, 8, ordered);
    return new Findings(List.of(table), null, Map.of(Target.HEAP, worst));
  }

  static Findings amplification(Plan plan) throws IOException {
    Rounds<Amplification> rounds =
        Amplification.measure(plan.disk(), plan.tiny() ? 0.001 : 0.5, plan.rounds());
    double device = rounds.median(round -> round.deviceBytes() / (double) round.recordBytes());
    Table table =
        new Table(
            "full, %",
            "records / keys and values",
            "cleaner's copies / records",
            "the process's writes / records",
            "the device's writes / records");
    table.add(
        rounds.median(round -> 100 * round.liveShare()),
        rounds.median(round -> round.recordBytes() / (double) round.userBytes()),
        rounds.median(round -> round.copiedBytes() / (double) round.recordBytes()),
        rounds.median(round -> round.processBytes() / (double) round.recordBytes()),
        device);
    return new Findings(List.of(table), null, Map.of(Target.AMPLIFICATION, device));
  }

  static Findings idle(Plan plan) throws IOException {
    int keys = plan.size(KEYS / 5);
    Idle idle = Idle.measure(plan.disk(), keys, plan.timing(0, 20).seconds());
    Table table = new Table("keys", "watched for, s", "bytes written", "% of a core");
    table.add(keys, idle.seconds(), idle.writtenBytes(), 100 * idle.cores());
    return new Findings(
        List.of(table),
        null,
        Map.of(
            Target.IDLE_WRITES, (double) idle.writtenBytes(), Target.IDLE_CPU, 100 * idle.cores()));
  }

  /** Adds a row and two bars, and returns the seconds of txkv and of Redis. */
  private static double[] restart(Plan plan, int keys, Table table, Chart chart)
      throws IOException {
    List<Rounds<Restart>> sides = Restart.compare(plan.disk(), keys, plan.rounds());
    double ours = sides.get(0).median(Restart::seconds);
    double theirs = sides.get(1).median(Restart::seconds);
    table.add(
        keys,
        ours,
        theirs,
        ours / theirs,
        sides.get(0).median(Restart::anonymousBytes) / MEBIBYTE,
        sides.get(0).median(Restart::mappedBytes) / MEBIBYTE,
        sides.get(1).median(Restart::anonymousBytes) / MEBIBYTE);
    chart.add("txkv, " + Table.text(keys) + " keys", ours);
    chart.addReference("Redis, " + Table.text(keys) + " keys", theirs);
    return new double[] {ours, theirs};
  }
}
