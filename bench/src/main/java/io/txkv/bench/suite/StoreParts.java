package io.txkv.bench.suite;

import static io.txkv.bench.suite.StructureParts.perSecond;

import io.txkv.bench.engine.Contender;
import io.txkv.bench.engine.Contest;
import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.report.Chart;
import io.txkv.bench.report.Findings;
import io.txkv.bench.report.Table;
import io.txkv.bench.report.Target;
import io.txkv.bench.tpcc.Population;
import io.txkv.bench.tpcc.Tpcc;
import io.txkv.bench.workload.Mix;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** The embedded store: on its media, under TPC-C, and against RocksDB. */
final class StoreParts {
  private static final int MOST_SECONDS_TO_FILL = 120;

  private StoreParts() {}

  static Findings medium(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      List<Contender> sides =
          List.of(smallHash(Place.in(scope, plan.disk())), smallHash(Place.emulatedDax(scope)));
      Contest contest = new Contest(scope, sides, plan.keySpace(), Plan.THREADS);
      if (!plan.tiny()) {
        runUntilBothClean(contest);
      }
      long[] before = {contest.cleanedSegments(0), contest.cleanedSegments(1)};
      double[] rates = perSecond(contest.run(Mix.WRITES, plan.timing(0.5, 3)));
      Table table = new Table("medium", "tx/s", "segments cleaned meanwhile", "ratio");
      for (int side = 0; side < sides.size(); side++) {
        long cleaned = contest.cleanedSegments(side) - before[side];
        table.add(contest.medium(side), rates[side], cleaned, rates[side] / rates[1]);
      }
      return new Findings(List.of(table), null, Map.of(Target.FILE, rates[0] / rates[1]));
    }
  }

  static Findings tpcc(Plan plan) throws IOException {
    Tpcc run;
    try (Scope scope = new Scope()) {
      Population population = Population.of(Plan.THREADS, plan.tiny() ? 100 : 1);
      run = Tpcc.run(scope, Place.emulatedDax(scope), population, plan.timing(5, 2));
    }
    double[] rates = perSecond(List.of(run.onHeap(), run.persistent()));
    Table table =
        new Table(
            "transient, tx/s",
            "persistent (emulated dax), tx/s",
            "ratio",
            "synced before SIGKILL",
            "recovered, and consistent");
    table.add(
        rates[0], rates[1], rates[1] / rates[0], run.synced().total(), run.recovered().total());
    return new Findings(List.of(table), null, Map.of());
  }

  static Findings rocksDb(Plan plan) throws IOException {
    Table table =
        new Table("durable", "RocksDB, tx/s", "hash map, tx/s", "ratio", "skiplist, tx/s", "ratio");
    Chart chart = new Chart("Embedded txkv / RocksDB, on one disk", Target.ROCKSDB);
    try (Scope scope = new Scope()) {
      List<Contender> sides =
          List.of(
              Contender.rocksDb(scope.directoryIn(plan.disk())),
              Contender.persistent(StructureType.HASH, Place.in(scope, plan.disk())),
              Contender.persistent(StructureType.SKIPLIST, Place.in(scope, plan.disk())));
      Contest contest = new Contest(scope, sides, plan.keySpace(), Plan.THREADS);
      double[] buffered = perSecond(contest.run(Mix.EVEN, plan.timing(6, 3)));
      contest.syncEachCommit();
      double[] synced = perSecond(contest.run(Mix.EVEN, plan.timing(1, 2)));
      addRocksRow(table, "every 50 ms", buffered);
      addRocksRow(table, "at each commit", synced);
      chart.add("hash map, buffered", buffered[1] / buffered[0]);
      chart.add("skiplist, buffered", buffered[2] / buffered[0]);
      double worse = Math.min(buffered[1], buffered[2]) / buffered[0];
      return new Findings(List.of(table), chart, Map.of(Target.ROCKSDB, worse));
    }
  }

  private static void addRocksRow(Table table, String durable, double[] rates) {
    table.add(durable, rates[0], rates[1], rates[1] / rates[0], rates[2], rates[2] / rates[0]);
  }

  private static Contender smallHash(Place place) {
    return Contender.persistent(
        StructureType.HASH, place.withMaxSizeBytes(Place.SMALLEST_SIZE_BYTES));
  }

  private static void runUntilBothClean(Contest contest) throws IOException {
    for (int seconds = 0;
        contest.cleanedSegments(0) == 0 || contest.cleanedSegments(1) == 0;
        seconds++) {
      if (seconds == MOST_SECONDS_TO_FILL) {
        throw new BenchFailure("the cleaner had not started after " + seconds + " s");
      }
      contest.run(Mix.WRITES, new Timing(0, 1, 1));
    }
  }
}
