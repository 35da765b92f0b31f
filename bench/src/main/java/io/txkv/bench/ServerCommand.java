package io.txkv.bench;

import static io.txkv.bench.WorkloadOptions.require;
import static io.txkv.bench.WorkloadOptions.requireRange;

import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.wire.Duel;
import io.txkv.bench.wire.Load;
import io.txkv.bench.wire.RedisProcess;
import io.txkv.bench.wire.Sample;
import io.txkv.bench.wire.TxkvProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "server",
    description = "Compare the server with Redis over loopback, on the same transactions.",
    footer = "%nExample: txkv-bench server --vs redis --connections 16 --pipeline 32 --json")
final class ServerCommand implements Callable<Integer> {
  private static final int MAX_IN_FLIGHT = 65_536;
  private static final List<String> PREFIXES = List.of("", "baseline_");

  @SuppressWarnings("NullAway.Init")
  @Spec
  CommandSpec spec;

  @Mixin WorkloadOptions workload = new WorkloadOptions();

  @Option(names = "--vs", paramLabel = "PEER", description = "The other side: redis.")
  String peer = "redis";

  @Option(names = "--connections", paramLabel = "N", description = "Connections (16).")
  int connections = 16;

  @Option(
      names = "--pipeline",
      paramLabel = "N",
      description = "Transactions in flight on each connection (32).")
  int pipeline = 32;

  @Option(
      names = "--sync",
      description = "Make each transaction durable before its reply, as appendfsync always does.")
  boolean sync;

  @Option(
      names = "--rate",
      paramLabel = "N",
      description = "Also measure latency with this many transactions arriving each second.")
  int ratePerSecond;

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "Where both servers get a temporary folder (/var/tmp).")
  Path data = Scope.DEFAULT_DISK;

  @Option(
      names = "--serve-flag",
      paramLabel = "FLAG",
      description = "Passed to txkv serve, as in --serve-flag=--threads=1.")
  List<String> serveFlags = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    Timing timing = workload.timing(spec);
    require(spec, peer.equals("redis"), "--vs must be redis");
    requireRange(spec, "--connections", connections, 1, 4096);
    requireRange(spec, "--pipeline", pipeline, 1, MAX_IN_FLIGHT / connections);
    requireRange(spec, "--rate", ratePerSecond, 0, 10_000_000);
    try (Scope scope = new Scope()) {
      RedisProcess redis = new RedisProcess(scope, scope.directoryIn(data), true);
      TxkvProcess txkv =
          new TxkvProcess(scope, scope.directoryIn(data), serveFlags.toArray(String[]::new));
      spec.commandLine().getErr().println("txkv serves in process " + txkv.child().process().pid());
      Summary summary =
          workload
              .summary("server")
              .add("medium", txkv.medium())
              .add("baseline", redis.name() + ", appendfsync " + (sync ? "always" : "everysec"));
      compare(new Duel(List.of(txkv, redis), workload.keys), timing, summary);
      summary.print(spec.commandLine().getOut(), workload.json);
    }
    return 0;
  }

  private void compare(Duel duel, Timing timing, Summary summary) throws IOException {
    Load load = new Load(workload.mix, connections, pipeline, sync, 0);
    List<Rounds<Sample>> closed = duel.run(load, timing);
    summary.add("connections", connections).add("pipeline", pipeline).add("sync", sync);
    for (int side = 0; side < PREFIXES.size(); side++) {
      String prefix = PREFIXES.get(side);
      addPercentiles(summary, prefix, closed.get(side));
      summary
          .add(prefix + "server_cores", closed.get(side).median(Sample::serverCores))
          .add(prefix + "generator_cores", closed.get(side).median(Sample::generatorCores))
          .add("each_" + prefix + "tx_per_second", closed.get(side).all(Sample::perSecond));
    }
    summary.add("baseline_stalled", closed.get(1).each().stream().allMatch(Sample::stalled));
    if (ratePerSecond > 0) {
      List<Rounds<Sample>> paced = duel.run(load.atRate(ratePerSecond), timing.alreadyWarm());
      summary
          .add("rate", ratePerSecond)
          .add("baseline_at_rate_stalled", paced.get(1).each().stream().allMatch(Sample::stalled));
      for (int side = 0; side < PREFIXES.size(); side++) {
        String prefix = PREFIXES.get(side) + "at_rate_";
        summary.add(prefix + "tx_per_second", paced.get(side).median(Sample::perSecond));
        addPercentiles(summary, prefix, paced.get(side));
      }
    }
    summary.addRatio(
        closed.get(0).median(Sample::perSecond), closed.get(1).median(Sample::perSecond));
  }

  private static void addPercentiles(Summary summary, String prefix, Rounds<Sample> side) {
    summary
        .add(prefix + "p50_micros", side.median(Sample::p50Micros))
        .add(prefix + "p99_micros", side.median(Sample::p99Micros))
        .add(prefix + "p999_micros", side.median(Sample::p999Micros));
  }
}
