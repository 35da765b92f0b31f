package io.txkv.bench.suite;

import io.txkv.bench.engine.Contender;
import io.txkv.bench.engine.Contest;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.report.Chart;
import io.txkv.bench.report.Findings;
import io.txkv.bench.report.Table;
import io.txkv.bench.report.Target;
import io.txkv.bench.workload.Mix;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** The paper's microbenchmark on every structure, and its latency study. */
final class StructureParts {
  private StructureParts() {}

  static Findings hash(Plan plan) throws IOException {
    Table table = throughputTable();
    Chart chart = new Chart("Persistent hash map / ConcurrentHashMap, emulated dax", Target.HASH);
    double worst = compare(plan, StructureType.HASH, Mix.PAPER, table, chart);
    return new Findings(List.of(table), chart, Map.of(Target.HASH, worst));
  }

  static Findings ordered(Plan plan) throws IOException {
    Table table = throughputTable();
    Chart chart =
        new Chart("Persistent ordered maps / ConcurrentSkipListMap, emulated dax", Target.ORDERED);
    double best = 0;
    for (StructureType type :
        List.of(StructureType.SKIPLIST, StructureType.ROTATING_SKIPLIST, StructureType.BST)) {
      best = Math.max(best, compare(plan, type, Mix.PAPER, table, chart));
    }
    return new Findings(List.of(table), chart, Map.of(Target.ORDERED, best));
  }

  static Findings queue(Plan plan) throws IOException {
    Table table = throughputTable();
    compare(plan, StructureType.QUEUE, List.of(Mix.EVEN), table, new Chart("", null));
    return new Findings(List.of(table), null, Map.of());
  }

  static Findings latency(Plan plan) throws IOException {
    Table table =
        new Table(
            "mix",
            "plain, µs",
            "transactions off, µs",
            "transactions on, µs",
            "persistence on (emulated dax), µs",
            "transactions on / plain");
    Chart chart = new Chart("Mean latency of a transaction on the skiplist, in µs", null);
    double worst = 0;
    try (Scope scope = new Scope()) {
      List<Contender> sides =
          List.of(
              Contender.plainSkipList(),
              Contender.transactionsOff(StructureType.SKIPLIST),
              Contender.transactionsOn(StructureType.SKIPLIST),
              Contender.persistent(StructureType.SKIPLIST, Place.emulatedDax(scope)));
      Contest contest = new Contest(scope, sides, plan.keySpace(), Plan.THREADS);
      Timing timing = plan.timing(4, 2);
      for (Mix mix : Mix.PAPER) {
        double[] micros =
            contest.run(mix, mix.equals(Mix.PAPER.get(0)) ? timing : timing.alreadyWarm()).stream()
                .mapToDouble(side -> side.median(round -> Plan.THREADS * 1e6 / round.perSecond()))
                .toArray();
        worst = Math.max(worst, micros[2] / micros[0]);
        table.add(mix, micros[0], micros[1], micros[2], micros[3], micros[2] / micros[0]);
        chart.addReference(mix + ", plain", micros[0]);
        chart.add("transactions off", micros[1]);
        chart.add("transactions on", micros[2]);
        chart.add("persistence on (emulated dax)", micros[3]);
      }
    }
    return new Findings(List.of(table), chart, Map.of(Target.TRANSACTION_COST, worst));
  }

  static double[] perSecond(List<Rounds<Throughput>> sides) {
    return sides.stream().mapToDouble(side -> side.median(Throughput::perSecond)).toArray();
  }

  private static Table throughputTable() {
    return new Table(
        "structure",
        "mix",
        "baseline, tx/s",
        "transient, tx/s",
        "ratio",
        "persistent (emulated dax), tx/s",
        "ratio");
  }

  /** Adds a row and a bar for each mix, and returns the persistent side's lowest ratio. */
  private static double compare(
      Plan plan, StructureType type, List<Mix> mixes, Table table, Chart chart) throws IOException {
    double worst = Double.POSITIVE_INFINITY;
    try (Scope scope = new Scope()) {
      List<Contender> sides =
          List.of(
              Contender.baseline(type),
              Contender.transactionsOn(type),
              Contender.persistent(type, Place.emulatedDax(scope)));
      Contest contest = new Contest(scope, sides, plan.keySpace(), Plan.THREADS);
      // The hash map is the headline, and so gets longer rounds.
      Timing first = type == StructureType.HASH ? plan.timing(10, 3) : plan.timing(4, 2);
      Timing timing = first;
      for (Mix mix : mixes) {
        double[] rates = perSecond(contest.run(mix, timing));
        timing = first.alreadyWarm();
        double ratio = rates[2] / rates[0];
        worst = Math.min(worst, ratio);
        table.add(type.label(), mix, rates[0], rates[1], rates[1] / rates[0], rates[2], ratio);
        chart.add(type.label() + ", " + mix, ratio);
      }
    }
    return worst;
  }
}
