package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.txkv.client.ClusterMember;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.StructureType;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.torture.history.Recorder;
import io.txkv.torture.history.Verdict;
import io.txkv.torture.rig.Command;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Upgrades three nodes under load from release 0.1.0, which {@code OLD_RELEASE} has built. */
class UpgradeTorture {
  private static final List<StructureType> OLD_TYPES =
      List.of(StructureType.HASH, StructureType.SKIPLIST, StructureType.BST);

  @TempDir Path folder;

  @Test
  void nodesAreUpgradedOneAtATimeAndLoseNothing() throws Exception {
    assertThat(System.getenv("OLD_RELEASE")).as("what scripts/torture sets").isNotEmpty();
    Path old = Path.of(System.getenv("OLD_RELEASE")).toAbsolutePath();
    int perStep = Scale.of(200, 2000);
    try (Trio trio = new Trio(folder).flag("--replication-backlog", "1MiB")) {
      Trio.ALL.forEach(node -> trio.node(node).release(old));
      trio.start();
      try (Recorder recorder = new Recorder(trio.options(Trio.ALL), 8, Scale.SEED, OLD_TYPES);
          TxkvClient db = TxkvClient.connect(trio.options(Trio.ALL).idempotentWrites(true))) {
        db.queue("leased", Codec.UTF8).enqueue("job");
        assertThat(db.queue("leased", Codec.UTF8).lease(Duration.ofHours(1), Duration.ZERO))
            .isPresent();
        recorder.awaitCommits(perStep);

        // An old leader feeds a new follower, from an image and then from its log.
        int first = Trio.others(trio.awaitLeader()).get(0);
        trio.node(first).release(Command.ROOT);
        restartFromAnImage(trio, first, db);
        recorder.awaitCommits(perStep);

        // A new leader does the same for an old follower, and cannot commit without that one.
        int second = Trio.others(first).get(0);
        int last = Trio.others(first).get(1);
        upgrade(trio, second);
        for (int tries = 0; trio.awaitLeader() == last; tries++) {
          assertThat(tries).as("restarts after which the old node led again").isLessThan(10);
          trio.node(last).stop();
          trio.node(last).start();
        }
        restartFromAnImage(trio, last, db);
        int spare = trio.awaitLeader() == first ? second : first;
        trio.node(spare).stop();
        recorder.awaitCommits(perStep);
        assertThatThrownBy(() -> db.create("new", StructureType.BTREE))
            .isInstanceOf(TxkvException.class);
        trio.node(spare).start();

        trio.awaitLeader();
        upgrade(trio, last);
        await()
            .atMost(ServerProcess.PATIENCE)
            .ignoreException(TxkvException.class)
            .untilAsserted(() -> db.create("new", StructureType.BTREE));
        recorder.awaitCommits(perStep);
        Verdict verdict = recorder.finish();
        assertThat(verdict.lost()).isZero();
        Scale.report("checked transactions during an upgrade", verdict.checked());
      }
      trio.assertIdentical();
    }
  }

  private static void upgrade(Trio trio, int node) throws Exception {
    trio.node(node).stop();
    trio.node(node).release(Command.ROOT).start();
  }

  /** Keeps a node down until no other has the log that it lacks. */
  private static void restartFromAnImage(Trio trio, int node, TxkvClient db) throws Exception {
    Path store = trio.store(node);
    trio.node(node).stop();
    KvMap<Long, byte[]> ballast = db.map("ballast", Codec.DECIMAL, Codec.BYTES);
    ballast.put(0L, new byte[0]);
    long lacked =
        db.clusterMembers().stream().mapToLong(ClusterMember::appliedPosition).max().orElseThrow();
    for (int other : Trio.others(node)) {
      for (long key = 0; trio.firstInLog(other) <= lacked; key++) {
        ballast.put(key % 8, new byte[128 << 10], Duration.ofHours(1));
        Thread.sleep(20);
      }
    }
    trio.node(node).start();
    await().atMost(ServerProcess.PATIENCE).until(() -> !trio.store(node).equals(store));
    trio.awaitLeader();
  }
}
