package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.txkv.client.Batch;
import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.torture.history.Recorder;
import io.txkv.torture.rig.Command;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What takes too long, or too much disk, for every build. */
class ClusterTorture {
  @TempDir Path folder;
  private final Random random = new Random(Scale.SEED);

  @Test
  void theDemoLosesNothing() throws Exception {
    assertThat(Command.txkv("demo", "--cluster").orFail())
        .contains("Killed the leader", "none was applied twice")
        .doesNotContain("WRONG");
  }

  /** The follower's answer is a true stale read, recorded as though it had been linearizable. */
  @Test
  void theHistoryCheckerCatchesAPlantedStaleRead() throws Exception {
    try (Trio trio = new Trio(folder).start();
        Recorder recorder = new Recorder(trio.options(Trio.ALL), 4, Scale.SEED)) {
      int follower = Trio.others(trio.awaitLeader()).get(0);
      recorder.awaitCommits(300);
      trio.isolate(follower);
      recorder.awaitCommits(300);
      try (TxkvClient db = TxkvClient.connect(trio.options(List.of(follower)))) {
        recorder.readThrough(db.withStaleReads());
      }
      trio.heal();
      assertThatThrownBy(recorder::finish).hasMessageStartingWith("stale read");
    }
  }

  @Test
  void theCommandsShowAndChangeTheMembers() throws Exception {
    try (Trio trio = new Trio(folder).start()) {
      int follower = Trio.others(trio.awaitLeader()).get(0);
      String server = "--server=" + trio.node(Trio.others(follower).get(0)).address();
      assertThat(Command.txkv("cluster", "status", "--json", server).orFail())
          .containsOnlyOnce("\"role\":\"leader\"")
          .contains("\"client_address\":\"" + trio.node(follower).address() + "\"");
      Command moved = Command.txkv("cluster", "add", "n0=127.0.0.1:1", server);
      assertThat(moved.exitStatus()).isOne();
      assertThat(moved.output()).contains("member already");

      trio.node(follower).expectErrors();
      assertThat(Command.txkv("cluster", "remove", "n" + follower, server).orFail())
          .startsWith("NODE")
          .doesNotContain("n" + follower);
      await().atMost(ServerProcess.PATIENCE).until(() -> !trio.node(follower).isAlive());
      assertThat(trio.node(follower).log()).contains("has been removed from its cluster");
    }
  }

  @Test
  void theSmallestNodeDecidesWhenAllAreFullAndTheLargestBatchesReplicate() throws Exception {
    try (Trio trio = new Trio(folder).flag("--max-size", "1GiB").flag("--election-timeout", "3s")) {
      trio.node(2).flag("--max-size", "256MiB");
      ClientOptions options = trio.start().options(Trio.ALL);
      try (TxkvClient db = TxkvClient.connect(options.idempotentWrites(true))) {
        KvMap<Long, byte[]> map = db.map("m", Codec.DECIMAL, Codec.BYTES);
        byte[] value = new byte[(8 << 20) - 1024];
        assertThatThrownBy(
                () -> {
                  for (long key = 0; key < 32; key += 4) {
                    Batch batch = db.batch();
                    LongStream.range(key, key + 4).forEach(each -> batch.put(map, each, value));
                    batch.commit();
                  }
                })
            .isInstanceOfSatisfying(
                TxkvException.class, e -> assertThat(e.code()).isEqualTo(ErrorCode.STORE_FULL));
        assertThat(map.remove(0L)).isTrue();
        assertThat(map.insert(100L, value)).isTrue();
      }
      assertThat(trio.assertIdentical()).isGreaterThan(20);
    }
  }

  @Test
  void aNodeThatHasNoRoomForTheStoreStopsAndSaysWhy() throws Exception {
    try (Trio trio = new Trio(folder).flag("--max-size", "1GiB").flag("--election-timeout", "3s")) {
      try (TxkvClient db =
          TxkvClient.connect(trio.start().options(Trio.ALL).idempotentWrites(true))) {
        KvMap<Long, byte[]> map = db.map("m", Codec.DECIMAL, Codec.BYTES);
        LongStream.range(0, 70).forEach(key -> map.put(key, new byte[4 << 20]));
      }
      int small = Trio.others(trio.awaitLeader()).get(0);
      trio.node(small).kill();
      trio.wipe(small);

      trio.node(small).flag("--max-size", "256MiB").expectErrors().withoutCheck().start();

      await().atMost(ServerProcess.PATIENCE).until(() -> !trio.node(small).isAlive());
      assertThat(trio.node(small).log()).contains("cannot unpack a copy of the store", "max-size");
    }
  }

  @Test
  void aNodeSurvivesKillsWhileItCatchesUpFromImages() throws Exception {
    int kills = Scale.of(3, 8);
    try (Trio trio = new Trio(folder).flag("--replication-backlog", "1MiB").start();
        Recorder recorder = new Recorder(trio.options(Trio.ALL), 4, Scale.SEED);
        TxkvClient db = TxkvClient.connect(trio.options(Trio.ALL).idempotentWrites(true))) {
      KvMap<Long, byte[]> ballast = db.map("ballast", Codec.DECIMAL, Codec.BYTES);
      int victim = Trio.others(trio.awaitLeader()).get(0);
      Path firstStore = trio.store(victim);
      for (int kill = 0; kill < kills; kill++) {
        trio.node(victim).kill();
        LongStream.range(0, 48).forEach(key -> ballast.put(key, new byte[256 << 10]));
        recorder.awaitCommits(200);
        trio.node(victim).start();
        Thread.sleep(random.nextInt(2500)); // Often this is within the image's installation.
      }
      recorder.finish();
      trio.assertIdentical();
      assertThat(trio.store(victim)).isNotEqualTo(firstStore);
      Scale.report("cluster faults", kills);
    }
  }
}
