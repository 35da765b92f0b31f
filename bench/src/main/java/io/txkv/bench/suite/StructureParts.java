package io.txkv.bench.suite;

import io.txkv.bench.engine.Contender;
import io.txkv.bench.engine.Contest;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.report.Comparison;
import io.txkv.bench.report.Table;
import io.txkv.bench.workload.Mix;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** The paper's microbenchmark on the structures of a store, and its latency study. */
final class StructureParts {
  private StructureParts() {}

  static List<Table> hash(Plan plan) throws IOException {
    return compare(plan, Mix.PAPER, plan.timing(8, 1), StructureType.HASH);
  }

  static List<Table> btree(Plan plan) throws IOException {
    return compare(plan, Mix.PAPER, plan.timing(8, 1), StructureType.BTREE);
  }

  static List<Table> ordered(Plan plan) throws IOException {
    return compare(
        plan,
        List.of(Mix.EVEN),
        plan.timing(2, 1),
        StructureType.SKIPLIST,
        StructureType.ROTATING_SKIPLIST,
        StructureType.BST);
  }

  static List<Table> queue(Plan plan) throws IOException {
    return compare(plan, List.of(Mix.EVEN), plan.timing(2, 1), StructureType.QUEUE);
  }

  static List<Table> latency(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      List<Contender> sides =
          List.of(
              Contender.plainSkipList(),
              Contender.transactionsOff(StructureType.SKIPLIST),
              Contender.transactionsOn(StructureType.SKIPLIST));
      Contest contest = new Contest(scope, sides, plan.keySpace(), Plan.THREADS);
      Table table = new Table("plain, µs", "transactions off, µs", "transactions on, µs");
      table.add(
          contest.run(Mix.WRITES, plan.timing(2, 1)).stream()
              .map(side -> side.median(round -> Plan.THREADS * 1e6 / round.perSecond()))
              .toArray());
      return List.of(table);
    }
  }

  /** Compares structures on emulated dax with the JDK's counterpart of the first. */
  private static List<Table> compare(
      Plan plan, List<Mix> mixes, Timing timing, StructureType... types) throws IOException {
    try (Scope scope = new Scope()) {
      List<Contender> sides = new ArrayList<>(List.of(Contender.baseline(types[0])));
      for (StructureType type : types) {
        sides.add(Contender.persistent(type, Place.emulatedDax(scope)));
      }
      Contest contest = new Contest(scope, sides, plan.keySpace(), Plan.THREADS);
      Comparison comparison = new Comparison();
      for (Mix mix : mixes) {
        List<Rounds<Throughput>> rounds =
            contest.run(mix, mix.equals(mixes.get(0)) ? timing : timing.alreadyWarm());
        for (int i = 0; i < types.length; i++) {
          comparison.add(
              "`" + types[i].label() + "`, " + mix,
              Sides.ours(rounds.get(i + 1)),
              "`" + sides.get(0).name() + "`",
              Sides.peer(rounds.get(0)));
        }
      }
      return List.of(comparison.table());
    }
  }
}
