package io.txkv.bench;

import static io.txkv.bench.WorkloadOptions.require;
import static io.txkv.bench.WorkloadOptions.requireRange;

import io.txkv.bench.cluster.EtcdCluster;
import io.txkv.bench.cluster.TxkvCluster;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.wire.Duel;
import io.txkv.bench.wire.Load;
import io.txkv.bench.wire.Sample;
import io.txkv.bench.wire.TxkvProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "cluster",
    description = {
      "Compare three nodes with three of etcd over loopback, on the same transactions.",
      "A single server that syncs each transaction runs too, to show what replication costs."
    },
    footer = "%nExample: txkv-bench cluster --vs etcd --connections 16 --pipeline 32 --json")
final class ClusterCommand implements Callable<Integer> {
  private static final int MAX_PIPELINE = 64;

  @SuppressWarnings("NullAway.Init")
  @Spec
  CommandSpec spec;

  @Mixin WorkloadOptions workload = new WorkloadOptions();

  @Option(names = "--vs", paramLabel = "PEER", description = "The other side: etcd.")
  String peer = "etcd";

  @Option(
      names = "--connections",
      paramLabel = "N",
      description = "Connections to the leader (16).")
  int connections = 16;

  @Option(
      names = "--pipeline",
      paramLabel = "N",
      description = "Transactions in flight on each connection (32).")
  int pipeline = 32;

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "Where all nodes get a temporary folder (/var/tmp).")
  Path data = Scope.DEFAULT_DISK;

  @Override
  public Integer call() throws IOException {
    Timing timing = workload.timing(spec);
    require(spec, peer.equals("etcd"), "--vs must be etcd");
    requireRange(spec, "--connections", connections, 1, 64);
    requireRange(spec, "--pipeline", pipeline, 1, MAX_PIPELINE);
    try (Scope scope = new Scope()) {
      EtcdCluster etcd = new EtcdCluster(scope, scope.directoryIn(data));
      TxkvCluster txkv = new TxkvCluster(scope, scope.directoryIn(data));
      TxkvProcess single = new TxkvProcess(scope, scope.directoryIn(data));
      Load load = new Load(workload.mix, connections, pipeline, true, 0);
      List<Rounds<Sample>> sides =
          new Duel(List.of(txkv, etcd, single), workload.keys).run(load, timing);

      Summary summary = workload.summary("cluster").add("medium", txkv.medium());
      summary
          .add("baseline", etcd.name())
          .add("connections", connections)
          .add("pipeline", pipeline);
      addSide(summary, "", sides.get(0));
      addSide(summary, "baseline_", sides.get(1));
      addSide(summary, "single_node_", sides.get(2));
      summary.addRatio(
          sides.get(0).median(Sample::perSecond), sides.get(1).median(Sample::perSecond));
      summary.print(spec.commandLine().getOut(), workload.json);
    }
    return 0;
  }

  private static void addSide(Summary summary, String prefix, Rounds<Sample> side) {
    summary
        .add(prefix + "p50_micros", side.median(Sample::p50Micros))
        .add(prefix + "p99_micros", side.median(Sample::p99Micros))
        .add(prefix + "server_cores", side.median(Sample::serverCores))
        .add(prefix + "generator_cores", side.median(Sample::generatorCores))
        .add("each_" + prefix + "tx_per_second", side.all(Sample::perSecond));
  }
}
