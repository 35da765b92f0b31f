package io.txkv.bench.cluster;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.wire.Dialect;
import io.txkv.bench.wire.Peer;
import io.txkv.bench.wire.TxkvDialect;
import io.txkv.bench.wire.TxkvProcess;
import io.txkv.client.ClusterMember;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Three txkv nodes with the default settings. The load goes to the leader. */
public final class TxkvCluster implements Peer {
  private final List<TxkvProcess> nodes = new ArrayList<>();

  /** Starts the nodes, and waits until all have joined. */
  public TxkvCluster(Scope scope, Path directory) throws IOException {
    List<Integer> ports = Nodes.reservePorts(scope);
    String peers =
        IntStream.range(0, Nodes.COUNT)
            .mapToObj(i -> i + "=127.0.0.1:" + ports.get(i))
            .collect(Collectors.joining(","));
    for (int i = 0; i < Nodes.COUNT; i++) {
      nodes.add(
          new TxkvProcess(scope, directory.resolve("" + i), "--node-id=" + i, "--peers=" + peers));
    }
    settle();
  }

  /** Returns the medium. */
  public String medium() {
    return nodes.get(0).medium();
  }

  @Override
  public boolean isTxkv() {
    return true;
  }

  @Override
  public int port() {
    return leader().port();
  }

  @Override
  public Dialect dialect(int slots, boolean sync) {
    return new TxkvDialect(sync);
  }

  @Override
  public long size() {
    settle();
    long size = nodes.get(0).size();
    nodes.forEach(node -> BenchFailure.expect("a node's number of keys", size, node.size()));
    return size;
  }

  @Override
  public void settle() {
    leader();
  }

  @Override
  public long cpuNanos() {
    return nodes.stream().mapToLong(TxkvProcess::cpuNanos).sum();
  }

  /** Returns the leader, once the followers have applied all that it has. */
  private TxkvProcess leader() {
    return Nodes.await(
        "txkv's nodes to agree",
        () -> {
          List<ClusterMember> members = nodes.get(0).client().clusterMembers();
          boolean agreed =
              members.stream().map(ClusterMember::appliedPosition).distinct().count() == 1;
          return members.stream()
              .filter(
                  member ->
                      agreed
                          && member.appliedPosition() > 0
                          && member.role() == ClusterMember.Role.LEADER)
              .map(member -> nodes.get(Integer.parseInt(member.id())))
              .findAny();
        });
  }
}
