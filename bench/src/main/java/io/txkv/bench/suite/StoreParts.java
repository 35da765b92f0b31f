package io.txkv.bench.suite;

import io.txkv.bench.engine.Contender;
import io.txkv.bench.engine.Contest;
import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.report.Comparison;
import io.txkv.bench.report.Table;
import io.txkv.bench.tpcc.Population;
import io.txkv.bench.tpcc.Tpcc;
import io.txkv.bench.workload.Mix;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.util.List;

/** The embedded store: on its media, under TPC-C, and against RocksDB. */
final class StoreParts {
  private static final int MOST_SECONDS_TO_FILL = 120;

  private StoreParts() {}

  static List<Table> medium(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      List<Contender> sides =
          List.of(smallHash(Place.in(scope, plan.disk())), smallHash(Place.emulatedDax(scope)));
      Contest contest = new Contest(scope, sides, plan.keySpace(), Plan.THREADS);
      if (!plan.tiny()) {
        runUntilBothClean(contest);
      }
      long[] before = {contest.cleanedSegments(0), contest.cleanedSegments(1)};
      List<Rounds<Throughput>> rounds = contest.run(Mix.WRITES, plan.timing(1, 1.5));
      Table table = new Table("medium", "tx/s", "cores", "segments cleaned meanwhile");
      for (int side = 0; side < sides.size(); side++) {
        Comparison.Side result = Sides.ours(rounds.get(side));
        long cleaned = contest.cleanedSegments(side) - before[side];
        table.add(contest.medium(side), result.perSecond(), result.cores(), cleaned);
      }
      return List.of(table);
    }
  }

  static List<Table> tpcc(Plan plan) throws IOException {
    Tpcc run;
    try (Scope scope = new Scope()) {
      Population population = Population.of(Plan.THREADS, plan.tiny() ? 100 : 1);
      run = Tpcc.run(scope, Place.emulatedDax(scope), population, plan.timing(4, 1));
    }
    double[] rates = {
      run.onHeap().median(Throughput::perSecond), run.persistent().median(Throughput::perSecond)
    };
    Table table =
        new Table(
            "transient, tx/s",
            "persistent (emulated dax), tx/s",
            "ratio",
            "synced before SIGKILL",
            "recovered, and consistent");
    table.add(
        rates[0], rates[1], rates[1] / rates[0], run.synced().total(), run.recovered().total());
    return List.of(table);
  }

  static List<Table> rocksDb(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      List<Contender> sides =
          List.of(
              Contender.rocksDb(scope.directoryIn(plan.disk())),
              Contender.persistent(StructureType.HASH, Place.in(scope, plan.disk())),
              Contender.persistent(StructureType.BTREE, Place.in(scope, plan.disk())));
      Contest contest = new Contest(scope, sides, plan.keySpace(), Plan.THREADS);
      String rocksDb = sides.get(0).name();
      Comparison comparison = new Comparison();
      compare("flushed every 50 ms", contest.run(Mix.EVEN, plan.timing(3, 1)), rocksDb, comparison);
      contest.syncEachCommit();
      compare("synced", contest.run(Mix.EVEN, plan.timing(1, 1)), rocksDb, comparison);
      return List.of(comparison.table());
    }
  }

  private static void compare(
      String load, List<Rounds<Throughput>> sides, String rocksDb, Comparison comparison) {
    Comparison.Side peer = Sides.peer(sides.get(0));
    comparison.add("`hash`, " + load, Sides.ours(sides.get(1)), rocksDb, peer);
    comparison.add("`btree`, " + load, Sides.ours(sides.get(2)), rocksDb, peer);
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
