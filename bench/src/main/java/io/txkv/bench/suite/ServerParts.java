package io.txkv.bench.suite;

import io.txkv.bench.cluster.EtcdCluster;
import io.txkv.bench.cluster.TxkvCluster;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.report.Comparison;
import io.txkv.bench.report.Table;
import io.txkv.bench.suite.RedisDuel.Result;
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
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The server against Redis and Valkey, and a cluster against etcd. */
final class ServerParts {
  private static final int CONNECTIONS = 16;
  private static final int PIPELINE = 32;
  private static final int YCSB_RECORDS = 50_000;

  /** etcd loads slowly. */
  private static final int CLUSTER_KEYS = 20_000;

  private ServerParts() {}

  /**
   * The ratio differs from one JVM to the next, so this takes the median of runs on new servers.
   */
  static List<Table> pipelined(Plan plan) throws IOException {
    List<List<Result>> runs = new ArrayList<>();
    Table generator = new Table("single `GET`s", "the generator, /s", "`redis-benchmark`, /s");
    while (runs.size() < plan.rounds()) {
      try (Scope scope = new Scope()) {
        RedisDuel duel = new RedisDuel(scope, plan);
        runs.add(duel.run(load(PIPELINE, false), plan.timing(8, 1)));
        if (runs.size() == plan.rounds()) {
          checkGenerator(plan, duel.redis, generator);
        }
      }
    }
    // A run in which Redis stalled throughout is no win, so it sorts below all others.
    runs.sort(
        Comparator.comparing((List<Result> run) -> !Sides.server(run.get(1).rounds()).stalled())
            .thenComparing(ServerParts::ratioToRedis));
    Comparison comparison = new Comparison();
    RedisDuel.compare("pipelined", runs.get(runs.size() / 2), comparison);
    Table spread = new Table("ratio to " + runs.get(0).get(1).name(), "worst run", "best run");
    spread.add("pipelined", ratioCell(runs.get(0)), ratioCell(runs.get(runs.size() - 1)));
    return List.of(comparison.table(), spread, generator);
  }

  static List<Table> unpipelined(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      RedisDuel duel = new RedisDuel(scope, plan);
      Comparison comparison = new Comparison();
      List<Result> closed = duel.run(load(1, false), plan.timing(10, 1));
      RedisDuel.compare("not pipelined", closed, comparison);
      return List.of(comparison.table(), duel.latencies(closed, load(1, false), plan.timing(2, 2)));
    }
  }

  static List<Table> synced(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      RedisDuel duel = new RedisDuel(scope, plan);
      Comparison comparison = new Comparison();
      RedisDuel.compare(
          "synced, pipelined", duel.run(load(PIPELINE, true), plan.timing(8, 1)), comparison);
      List<Result> closed = duel.run(load(1, true), plan.timing(4, 1));
      RedisDuel.compare("synced, not pipelined", closed, comparison);
      return List.of(
          comparison.table(), duel.latencies(closed, load(1, true), plan.timing(1, 1.5)));
    }
  }

  static List<Table> ycsb(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      RedisProcess redis = new RedisProcess(scope, scope.directoryIn(plan.disk()), true);
      TxkvProcess txkv = new TxkvProcess(scope, scope.directoryIn(plan.disk()));
      Ycsb ycsb =
          new Ycsb(scope, txkv, redis, plan.tiny() ? 2 : CONNECTIONS, plan.size(YCSB_RECORDS));
      Comparison comparison = new Comparison();
      for (Workload workload : Workload.values()) {
        List<Rounds<Throughput>> sides =
            ycsb.run(workload, plan.timing(workload == Workload.A ? 6 : 1, 0.8));
        String name = "YCSB " + workload + ", " + workload.description();
        comparison.add(name, Sides.ours(sides.get(0)), redis.name(), Sides.peer(sides.get(1)));
      }
      return List.of(comparison.table());
    }
  }

  static List<Table> etcd(Plan plan) throws IOException {
    try (Scope scope = new Scope()) {
      EtcdCluster etcd = new EtcdCluster(scope, scope.directoryIn(plan.disk()));
      TxkvCluster txkv = new TxkvCluster(scope, scope.directoryIn(plan.disk()));
      Duel duel = new Duel(List.of(txkv, etcd), plan.size(CLUSTER_KEYS));
      Comparison comparison = new Comparison();
      Table latency = new Table("median latency", "txkv, ms", "etcd, ms");
      Load loneReader = new Load(new Mix(1, 0, 0), 1, 1, true, 0);
      for (Load load :
          List.of(load(PIPELINE, true), new Load(Mix.EVEN, 1, 1, true, 0), loneReader)) {
        // Three JVMs on few cores take long to compile.
        List<Rounds<Sample>> sides = duel.run(load, plan.timing(20, 2));
        String name =
            load.connections() * load.pipeline()
                + " in flight"
                + (load.equals(loneReader) ? ", only reads" : "");
        comparison.add(name, Sides.server(sides.get(0)), etcd.name(), Sides.server(sides.get(1)));
        latency.add(
            name,
            sides.get(0).median(Sample::p50Micros) / 1000,
            sides.get(1).median(Sample::p50Micros) / 1000);
      }
      return List.of(comparison.table(), latency);
    }
  }

  private static void checkGenerator(Plan plan, RedisProcess redis, Table table)
      throws IOException {
    for (int pipeline : List.of(PIPELINE, 1)) {
      List<Rounds<Double>> sides =
          GeneratorCheck.run(redis, load(pipeline, false), plan.keySpace(), plan.timing(0.5, 0.3));
      table.add(
          pipeline == 1 ? "not pipelined" : "pipelined",
          sides.get(0).median(rate -> rate),
          sides.get(1).median(rate -> rate));
    }
  }

  private static double ratioToRedis(List<Result> run) {
    return run.get(0).perSecond() / run.get(1).perSecond();
  }

  private static Object ratioCell(List<Result> run) {
    return Sides.server(run.get(1).rounds()).stalled()
        ? Comparison.STALLED
        : (Object) ratioToRedis(run);
  }

  private static Load load(int pipeline, boolean sync) {
    return new Load(Mix.EVEN, CONNECTIONS, pipeline, sync, 0);
  }
}
