package io.txkv.bench.suite;

import io.txkv.bench.footprint.Amplification;
import io.txkv.bench.footprint.HeapUse;
import io.txkv.bench.footprint.Idle;
import io.txkv.bench.footprint.LargeStore;
import io.txkv.bench.footprint.Restart;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.report.Table;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.util.List;

/** Restart, memory, device writes and idling. */
final class FootprintParts {
  private static final int KEYS = 500_000;
  private static final double MEBIBYTE = 1 << 20;

  private FootprintParts() {}

  static List<Table> restart(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      int keys = plan.size(KEYS);
      LargeStore store = new LargeStore(scope, plan.disk(), keys);
      return List.of(restartTable(keys, store.restartBesideRedis(plan.rounds())));
    }
  }

  static Table restartTable(int keys, List<Rounds<Restart>> sides) {
    Table table =
        new Table(
            Table.text(keys) + " keys, just loaded",
            "restart, s",
            "txkv's / this",
            "own memory, MiB",
            "mapped files, MiB");
    double ours = sides.get(0).median(Restart::seconds);
    for (Rounds<Restart> side : sides) {
      double seconds = side.median(Restart::seconds);
      table.add(
          side.each().get(0).server(),
          seconds,
          side.equals(sides.get(0)) ? "" : (Object) (ours / seconds),
          side.median(Restart::anonymousBytes) / MEBIBYTE,
          side.median(Restart::mappedBytes) / MEBIBYTE);
    }
    return table;
  }

  static List<Table> heap(Plan plan) throws IOException {
    Table table = new Table("bytes for each key or item", "least", "most");
    for (StructureType type :
        List.of(StructureType.HASH, StructureType.BTREE, StructureType.QUEUE)) {
      HeapUse use = HeapUse.measure(type, plan.size(2 * KEYS));
      table.add("`" + type.label() + "`", use.leastBytes(), use.mostBytes());
    }
    return List.of(table);
  }

  static List<Table> amplification(Plan plan) throws IOException {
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
    return List.of(table);
  }

  static List<Table> idle(Plan plan) throws IOException {
    int keys = plan.size(KEYS / 5);
    Idle idle = Idle.measure(plan.disk(), keys, plan.timing(0, 10).seconds());
    Table table = new Table("keys", "watched for, s", "bytes written", "% of a core");
    table.add(keys, idle.seconds(), idle.writtenBytes(), 100 * idle.cores());
    return List.of(table);
  }
}
