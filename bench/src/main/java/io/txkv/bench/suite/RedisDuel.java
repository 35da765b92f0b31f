package io.txkv.bench.suite;

import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.report.Comparison;
import io.txkv.bench.report.Table;
import io.txkv.bench.wire.Duel;
import io.txkv.bench.wire.Load;
import io.txkv.bench.wire.Peer;
import io.txkv.bench.wire.RedisProcess;
import io.txkv.bench.wire.Sample;
import io.txkv.bench.wire.TxkvProcess;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** A txkv server against Redis and, where it is installed, against Valkey at its faster setting. */
final class RedisDuel {
  /** One server's rounds under one load. */
  record Result(Peer server, String name, Rounds<Sample> rounds) {
    double perSecond() {
      return rounds.median(Sample::perSecond);
    }
  }

  final RedisProcess redis;

  private final List<Peer> servers = new ArrayList<>();
  private final List<String> names = new ArrayList<>(List.of("txkv"));
  private final Duel duel;

  RedisDuel(Scope scope, Plan plan) throws IOException {
    redis = new RedisProcess(scope, scope.directoryIn(plan.disk()), true);
    servers.add(new TxkvProcess(scope, scope.directoryIn(plan.disk())));
    add(redis);
    if (RedisProcess.hasValkey()) {
      int cores = Math.max(2, Math.min(8, Runtime.getRuntime().availableProcessors() - 1));
      for (int threads : List.of(1, cores)) {
        add(RedisProcess.valkey(scope, scope.directoryIn(plan.disk()), threads));
      }
    }
    duel = new Duel(servers, plan.keySpace());
  }

  /** Returns the results in a closed loop of txkv, of Redis, and perhaps of the faster Valkey. */
  List<Result> run(Load load, Timing timing) throws IOException {
    List<Result> results = run(servers, load, timing);
    if (results.size() > 2) {
      results.remove(results.get(2).perSecond() < results.get(3).perSecond() ? 2 : 3);
    }
    return results;
  }

  /** Measures latency at half the rate that the slowest server reached in a closed loop. */
  Table latencies(List<Result> closed, Load load, Timing timing) throws IOException {
    int rate =
        (int) Math.max(1, closed.stream().mapToDouble(Result::perSecond).min().orElseThrow() / 2);
    List<Result> paced =
        run(closed.stream().map(Result::server).toList(), load.atRate(rate), timing);
    String heading = "at " + Table.text(rate) + " a second";
    Table table = new Table(heading, "p50, µs", "p99, µs", "p99.9, µs", "txkv's p99 / this");
    double ourP99 = paced.get(0).rounds.median(Sample::p99Micros);
    for (Result result : paced) {
      double p99 = result.rounds.median(Sample::p99Micros);
      Object ratio =
          Sides.server(result.rounds).stalled() ? Comparison.STALLED : (Object) (ourP99 / p99);
      table.add(
          result.name,
          result.rounds.median(Sample::p50Micros),
          p99,
          result.rounds.median(Sample::p999Micros),
          result.equals(paced.get(0)) ? "" : ratio);
    }
    return table;
  }

  /** Adds a row for each peer. */
  static void compare(String load, List<Result> results, Comparison comparison) {
    for (Result peer : results.subList(1, results.size())) {
      comparison.add(
          load, Sides.server(results.get(0).rounds), peer.name, Sides.server(peer.rounds));
    }
  }

  private void add(RedisProcess peer) throws IOException {
    servers.add(peer);
    names.add(peer.name());
  }

  private List<Result> run(List<Peer> chosen, Load load, Timing timing) throws IOException {
    List<Rounds<Sample>> rounds = duel.run(chosen, load, timing);
    List<Result> results = new ArrayList<>();
    for (int i = 0; i < chosen.size(); i++) {
      results.add(
          new Result(chosen.get(i), names.get(servers.indexOf(chosen.get(i))), rounds.get(i)));
    }
    return results;
  }
}
