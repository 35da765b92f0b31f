package io.txkv.bench.suite;

import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.report.Chart;
import io.txkv.bench.report.Findings;
import io.txkv.bench.report.Table;
import io.txkv.bench.report.Target;
import io.txkv.bench.wire.Duel;
import io.txkv.bench.wire.GeneratorCheck;
import io.txkv.bench.wire.Load;
import io.txkv.bench.wire.RedisProcess;
import io.txkv.bench.wire.Sample;
import io.txkv.bench.wire.TxkvProcess;
import io.txkv.bench.workload.Mix;
import io.txkv.bench.ycsb.Workload;
import io.txkv.bench.ycsb.Ycsb;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** The server against Redis: on the paper's transactions, and under YCSB. */
final class ServerParts {
  private static final int CONNECTIONS = 16;
  private static final int PIPELINE = 32;
  private static final int YCSB_RECORDS = 50_000;

  /** Both sides of one load, as txkv / Redis. */
  private record Ratios(double throughput, double pacedP99) {}

  private final Duel duel;
  private final Table throughput;
  private final Table latency =
      new Table("load", "arrivals/s", "server", "p50, µs", "p99, µs", "p99.9, µs");
  private final Chart chart = new Chart("Server / Redis, transactions per second", null);

  private ServerParts(Duel duel, String medium, String redisName) {
    this.duel = duel;
    this.throughput =
        new Table(
            "load",
            "txkv (" + medium + "), tx/s",
            redisName + ", tx/s",
            "ratio",
            "cores: txkv + generator",
            "cores: Redis + generator");
  }

  static Findings redis(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      RedisProcess redis = new RedisProcess(scope, scope.directoryIn(plan.disk()), true);
      TxkvProcess txkv = new TxkvProcess(scope, scope.directoryIn(plan.disk()));
      Duel duel = new Duel(List.of(txkv, redis), plan.keySpace());
      ServerParts parts = new ServerParts(duel, txkv.medium(), redis.name());
      parts.chart.addReference("Redis", 1);
      Ratios pipelined = parts.compare(load(PIPELINE, false), plan.timing(16, 3));
      Ratios single = parts.compare(load(1, false), plan.timing(8, 3));
      Ratios syncedMany = parts.compare(load(PIPELINE, true), plan.timing(8, 3));
      Ratios syncedOne = parts.compare(load(1, true), plan.timing(8, 3));
      return new Findings(
          List.of(parts.throughput, parts.latency, checkGenerator(plan, redis)),
          parts.chart,
          Map.of(
              Target.PIPELINED, pipelined.throughput,
              Target.UNPIPELINED, single.throughput,
              Target.UNPIPELINED_P99, single.pacedP99,
              Target.SYNCED, Math.min(syncedMany.throughput, syncedOne.throughput),
              Target.SYNCED_P99, Math.max(syncedMany.pacedP99, syncedOne.pacedP99)));
    }
  }

  static Findings ycsb(Plan plan) throws IOException {
    Chart chart = new Chart("YCSB: txkv / Redis, operations per second", null);
    chart.addReference("Redis", 1);
    try (Scope scope = new Scope()) {
      RedisProcess redis = new RedisProcess(scope, scope.directoryIn(plan.disk()), true);
      TxkvProcess txkv = new TxkvProcess(scope, scope.directoryIn(plan.disk()));
      Ycsb ycsb =
          new Ycsb(scope, txkv, redis, plan.tiny() ? 2 : CONNECTIONS, plan.size(YCSB_RECORDS));
      Table table = new Table("workload", "txkv, ops/s", redis.name() + ", ops/s", "ratio");
      for (Workload workload : Workload.values()) {
        Timing timing = plan.timing(workload == Workload.A ? 10 : 2, 2);
        double[] rates = StructureParts.perSecond(ycsb.run(workload, timing));
        String name = workload + ": " + workload.description();
        table.add(name, rates[0], rates[1], rates[0] / rates[1]);
        chart.add(name, rates[0] / rates[1]);
      }
      return new Findings(List.of(table), chart, Map.of());
    }
  }

  /** Measures in a closed loop, and then at half the rate that the slower side reached. */
  private Ratios compare(Load load, Timing timing) throws IOException {
    String name = (load.sync() ? "sync" : "buffered") + ", pipeline " + load.pipeline();
    List<Rounds<Sample>> closed = duel.run(load, timing);
    double ours = closed.get(0).median(Sample::perSecond);
    double theirs = closed.get(1).median(Sample::perSecond);
    throughput.add(name, ours, theirs, ours / theirs, cores(closed.get(0)), cores(closed.get(1)));
    chart.add(name, ours / theirs);
    addLatencies(name, "closed loop", closed);

    int rate = (int) Math.max(1, Math.min(ours, theirs) / 2);
    List<Rounds<Sample>> paced = duel.run(load.atRate(rate), timing.alreadyWarm());
    addLatencies(name, rate, paced);
    double p99 = paced.get(0).median(Sample::p99Micros) / paced.get(1).median(Sample::p99Micros);
    return new Ratios(ours / theirs, p99);
  }

  private void addLatencies(String load, Object arrivals, List<Rounds<Sample>> sides) {
    for (int side = 0; side < sides.size(); side++) {
      Rounds<Sample> rounds = sides.get(side);
      latency.add(
          load,
          arrivals,
          side == 0 ? "txkv" : "Redis",
          rounds.median(Sample::p50Micros),
          rounds.median(Sample::p99Micros),
          rounds.median(Sample::p999Micros));
    }
  }

  private static Table checkGenerator(Plan plan, RedisProcess redis) throws IOException {
    Table table =
        new Table("single GETs to Redis", "this generator, /s", "`redis-benchmark`, /s", "ratio");
    for (int pipeline : List.of(PIPELINE, 1)) {
      List<Rounds<Double>> sides =
          GeneratorCheck.run(redis, load(pipeline, false), plan.keySpace(), plan.timing(0.8, 0.6));
      double ours = sides.get(0).median(rate -> rate);
      double theirs = sides.get(1).median(rate -> rate);
      table.add("pipeline " + pipeline, ours, theirs, ours / theirs);
    }
    return table;
  }

  private static String cores(Rounds<Sample> side) {
    return Table.text(side.median(Sample::serverCores))
        + " + "
        + Table.text(side.median(Sample::generatorCores));
  }

  private static Load load(int pipeline, boolean sync) {
    return new Load(Mix.EVEN, CONNECTIONS, pipeline, sync, 0);
  }
}
