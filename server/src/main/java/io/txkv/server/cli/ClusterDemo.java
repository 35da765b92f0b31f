package io.txkv.server.cli;

import static io.txkv.server.cli.Amounts.count;

import io.txkv.client.ClientOptions;
import io.txkv.client.ClusterMember;
import io.txkv.client.TxkvClient;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/** {@code txkv demo --cluster}: three nodes on loopback, whose leader is killed under load. */
final class ClusterDemo implements AutoCloseable {
  private static final List<String> NODES = List.of("a", "b", "c");
  private static final int TRANSFERS_PER_PHASE = 500;
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  private final DemoCommand demo;
  private final DemoBank bank = new DemoBank();
  private final TempFolder scratch = new TempFolder("txkv-demo-");
  private final Map<String, ServerProcess> processes = new TreeMap<>();
  private final List<Integer> ports;

  ClusterDemo(DemoCommand demo) throws IOException {
    this.demo = demo;
    Set<Integer> free = new LinkedHashSet<>();
    while (free.size() < 2 * NODES.size()) {
      free.add(ServerProcess.reservePort());
    }
    ports = List.copyOf(free);
  }

  void run() throws IOException, InterruptedException {
    demo.say("Starting three nodes in " + scratch.resolve(""));
    for (String node : NODES) {
      start(node);
    }
    for (ServerProcess process : processes.values()) {
      demo.say("  " + process.awaitReady());
    }
    String servers =
        NODES.stream()
            .map(node -> "127.0.0.1:" + clientPort(node))
            .collect(Collectors.joining(","));
    try (TxkvClient db =
        TxkvClient.connect(ClientOptions.of(servers).idempotentWrites(true).timeout(PATIENCE))) {
      bank.open(db);
      showAgreed(db);
      String killed = killLeaderUnderLoad(db);
      demo.say("Restarting node " + killed);
      start(killed).awaitReady();
      boolean agreed = showAgreed(db);

      Set<Long> acknowledged = bank.acknowledged().keySet();
      DemoBank.Books books = bank.read(db);
      demo.check(
          "all " + count(acknowledged.size()) + " acknowledged transfers are there",
          books.transfers().containsAll(acknowledged));
      demo.check("none was applied twice", books.records() == books.transfers().size());
      demo.checkBalances(books);
      demo.check("node " + killed + " has caught up", agreed);
    }
  }

  @Override
  public void close() {
    processes.values().forEach(ServerProcess::close);
    scratch.close();
  }

  /** Returns the node that it killed. */
  private String killLeaderUnderLoad(TxkvClient db) throws IOException, InterruptedException {
    demo.sayWorkload();
    try (DemoTellers tellers = new DemoTellers(bank, db)) {
      tellers.await(TRANSFERS_PER_PHASE);
      String leader =
          db.clusterMembers().stream()
              .filter(member -> member.role() == ClusterMember.Role.LEADER)
              .map(ClusterMember::id)
              .findAny()
              .orElseThrow(() -> new Failure("the cluster lost its leader by itself"));
      long killedNanos = System.nanoTime();
      Objects.requireNonNull(processes.remove(leader)).close();
      demo.say("Killed the leader, node " + leader + ", with SIGKILL.");
      tellers.await(DemoTellers.THREADS + 1); // More than the dead leader can have answered.
      long pauseMillis = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - killedNanos);
      demo.say(
          "The client found the next leader, and transfers went on after "
              + count(pauseMillis)
              + " ms.");
      tellers.await(TRANSFERS_PER_PHASE);
      return leader;
    }
  }

  /** Shows the nodes once all have applied the same entries, and returns whether they have. */
  private boolean showAgreed(TxkvClient db) throws IOException, InterruptedException {
    long deadlineNanos = System.nanoTime() + PATIENCE.toNanos();
    List<ClusterMember> members = db.clusterMembers();
    while (!agree(members) && System.nanoTime() - deadlineNanos < 0) {
      Thread.sleep(100);
      members = db.clusterMembers();
    }
    demo.say("\n" + ClusterCommand.table(db.clusterStatus()) + "\n");
    return agree(members);
  }

  private static boolean agree(List<ClusterMember> members) {
    return members.stream()
        .allMatch(
            member ->
                member.role() != ClusterMember.Role.UNREACHABLE
                    && member.appliedPosition() == members.get(0).appliedPosition());
  }

  private ServerProcess start(String node) throws IOException {
    List<String> peers = new ArrayList<>();
    NODES.forEach(
        peer -> peers.add(peer + "=127.0.0.1:" + ports.get(NODES.size() + NODES.indexOf(peer))));
    ServerProcess process =
        new ServerProcess(
            scratch.resolve(node + ".log"),
            List.of(
                "-XX:TieredStopAtLevel=1"), // The optimizing compilers would take all the cores.
            "--node-id=" + node,
            "--peers=" + String.join(",", peers),
            "--data=" + scratch.resolve(node),
            "--port=" + clientPort(node));
    processes.put(node, process);
    return process;
  }

  private int clientPort(String node) {
    return ports.get(NODES.indexOf(node));
  }
}
