package io.txkv.torture;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.Result;
import io.txkv.client.StructureType;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.torture.history.Recorder;
import io.txkv.torture.history.Verdict;
import io.txkv.torture.rig.Crew;
import io.txkv.torture.rig.MapTypes;
import io.txkv.torture.rig.Proxy;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class HistoryIT {
  private static final int CLIENTS = 8;

  @TempDir Path data;
  private final Random random = new Random(Scale.SEED);

  @Test
  void killsTakeOnlyAnUnsyncedSuffixOfAStrictlySerializableHistory() throws Exception {
    int kills = Scale.of(3, 140);
    int perLife = Scale.of(9_000, 950_000) / kills;
    try (ServerProcess server = new ServerProcess(data).start();
        Recorder recorder = new Recorder(server.clientOptions(), CLIENTS, Scale.SEED)) {
      for (int life = 0; life < kills; life++) {
        recorder.awaitCommits(perLife);
        server.kill();
        recorder.crashed();
        if (life % 8 == 1) {
          server.launch();
          Thread.sleep(random.nextInt(1000)); // Often this is within recovery.
          server.kill();
          recorder.crashed();
        }
        server.start();
      }
      recorder.awaitCommits(1000);
      Verdict verdict = recorder.finish();

      Scale.report("kills", kills);
      Scale.report("checked transactions", verdict.checked());
      Scale.report("unsynced transactions that crashes took", verdict.lost());
    }
  }

  @Test
  void cutsPartitionsFreezesAndCleanStopsTakeNothing() throws Exception {
    int perRound = Scale.of(4_000, 60_000) / 4;
    try (ServerProcess server = new ServerProcess(data).start();
        Proxy proxy = new Proxy(server.port());
        Recorder recorder = new Recorder(throughProxy(proxy), CLIENTS, Scale.SEED)) {
      proxy.cutAtRandom(0.002, Scale.SEED);
      recorder.awaitCommits(perRound);
      server.pause();
      proxy.cutAll();
      server.resume();
      recorder.awaitCommits(perRound);
      proxy.block();
      server.stop();
      server.start();
      proxy.unblock();
      recorder.awaitCommits(perRound);
      server.stop();
      server.start();
      recorder.awaitCommits(perRound);
      proxy.cutAtRandom(0, Scale.SEED);
      Verdict verdict = recorder.finish();

      assertThat(verdict.unknown()).as("writes whose replies were cut off").isPositive();
      Scale.report("checked transactions", verdict.checked());
    }
  }

  static Stream<StructureType> typesAlone() {
    return MapTypes.ALONE.stream().limit(Scale.of(1, 10));
  }

  @ParameterizedTest
  @MethodSource("typesAlone")
  void oneMapStaysSerializableWhileItsIndexGrowsAndShrinks(StructureType type) throws Exception {
    int kills = Scale.of(1, 6);
    int perLife = Scale.of(1000, 10_000);
    AtomicLong swells = new AtomicLong();
    try (ServerProcess server = new ServerProcess(data).start();
        Recorder recorder =
            new Recorder(server.clientOptions(), CLIENTS, Scale.SEED, List.of(type));
        TxkvClient db = server.connect();
        Crew crew = new Crew()) {
      crew.repeat(() -> swellAndShrink(db.newScope(), type.toString(), swells.getAndIncrement()));
      for (int life = 0; life <= kills; life++) {
        if (life > 0) {
          server.kill();
          recorder.crashed();
          server.start();
        }
        recorder.awaitCommits(perLife);
        crew.awaitCount(swells::get, swells.get() + 2);
      }
      crew.stop();
      Scale.report("kills", kills);
      Scale.report("checked transactions", recorder.finish().checked());
    }
  }

  /** Adds and removes keys around the history's own, so that tables and leaves split and merge. */
  private static void swellAndShrink(SyncScope db, String name, long round) {
    KvMap<String, String> map = db.map(name, Codec.UTF8, Codec.UTF8);
    try {
      for (boolean add : List.of(true, false)) {
        for (String prefix : List.of("!", "9", "m", "z")) {
          Batch batch = db.batch();
          for (int i = 0; i < 150; i++) {
            String key = prefix + round + "-" + i;
            Result<?> unused = add ? batch.put(map, key, "") : batch.remove(map, key);
          }
          batch.commit();
        }
      }
    } catch (TxkvException e) {
      assertThat(e.code()).isIn(ErrorCode.COMMIT_UNKNOWN, ErrorCode.UNAVAILABLE);
    }
  }

  private static ClientOptions throughProxy(Proxy proxy) {
    return ClientOptions.of(proxy.address()).timeout(ServerProcess.PATIENCE);
  }
}
