package io.txkv.torture;

import static io.txkv.client.ErrorCode.COMMIT_UNKNOWN;
import static io.txkv.client.ErrorCode.STORAGE_FAILED;
import static io.txkv.client.ErrorCode.UNAVAILABLE;
import static io.txkv.torture.rig.Failures.succeeds;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvClient;
import io.txkv.torture.history.Recorder;
import io.txkv.torture.history.Verdict;
import io.txkv.torture.rig.Crew;
import io.txkv.torture.rig.LoopDisk;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** SIGKILL leaves the page cache, so only this shows that the barriers reach the device. */
class PowerCutTorture {
  private static final int BALLAST_KEYS = 32;
  private static final String PADDING = " ".repeat(400 << 10);

  @TempDir Path directory;
  private final Random random = new Random(Scale.SEED);
  private final AtomicLong syncedBallast = new AtomicLong();

  @ParameterizedTest
  @CsvSource({"ext4, file, 100", "ext4, portable, 50", "xfs, file, 100", "btrfs, file, 50"})
  void powerCutsTakeOnlyAnUnsyncedSuffix(String fileSystem, String medium, int fullCuts)
      throws Exception {
    int cuts = Scale.of(2, fullCuts);
    try (LoopDisk disk = new LoopDisk(directory, fileSystem, 640 << 20);
        ServerProcess server = serverOn(disk, medium).start();
        Recorder recorder = new Recorder(server.clientOptions(), 4, Scale.SEED);
        TxkvClient db = server.connect();
        Crew crew = new Crew()) {
      crew.repeat(
          () -> succeeds(() -> addBallast(db), COMMIT_UNKNOWN, STORAGE_FAILED, UNAVAILABLE));
      crew.awaitCount(syncedBallast::get, 1);
      for (int cut = 0; cut < cuts; cut++) {
        if (cut % 5 == 1) { // What this recovery finds is partly in the page cache alone.
          recorder.awaitCommits(300);
          server.kill();
          recorder.crashed();
          server.start();
        }
        recorder.awaitCommits(1 + random.nextInt(600));
        crew.awaitCount(syncedBallast::get, syncedBallast.get() + random.nextInt(30));
        disk.cutPower();
        server.kill();
        recorder.crashed();
        disk.restorePower();
        server.start();
        long synced = syncedBallast.get();
        assertThat(ballast(db).get(synced % BALLAST_KEYS).map(String::strip).map(Long::valueOf))
            .as("the last synced write before cut %d", cut)
            .hasValueSatisfying(found -> assertThat(found).isGreaterThanOrEqualTo(synced));
      }
      crew.stop();
      Verdict verdict = recorder.finish();

      Scale.report("power cuts", cuts);
      Scale.report("checked transactions", verdict.checked());
      Scale.report("unsynced transactions that crashes took", verdict.lost());
    }
  }

  private static ServerProcess serverOn(LoopDisk disk, String medium) throws Exception {
    // Between the cut and the kill the server lives on a dead disk, and may well crash.
    return new ServerProcess(disk.resolve("data"))
        .medium(medium)
        .flag("--max-size", "256MiB")
        .javaOptions(
            "-XX:TieredStopAtLevel=1 -XX:+SuppressFatalErrorMessage -XX:-CreateCoredumpOnCrash")
        .expectErrors();
  }

  /** Keeps a barrier under way at most times, and makes the store grow and then clean. */
  private void addBallast(TxkvClient db) {
    SyncScope scope = db.newScope();
    long next = syncedBallast.get() + 1;
    var batch = scope.batch().withSync();
    batch.put(ballast(scope), next % BALLAST_KEYS, next + PADDING);
    batch.commit();
    syncedBallast.set(next);
  }

  private static KvMap<Long, String> ballast(SyncScope db) {
    return db.map("ballast", Codec.DECIMAL, Codec.UTF8);
  }
}
