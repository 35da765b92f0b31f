package io.txkv.torture;

import static io.txkv.client.ErrorCode.LOST_UNSYNCED;
import static io.txkv.torture.rig.Failures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.Receipt;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** With epochs of an hour, only a sync makes a commit durable, so a kill is sure to lose it. */
class SyncIT {
  @TempDir Path data;

  @Test
  void everyCallerThatACrashRobbedIsToldEvenIfAnotherThreadSyncedFirst() throws Exception {
    try (ServerProcess server = new ServerProcess(data).flag("--epoch-length", "1h").start();
        TxkvClient db = server.connect()) {
      SyncScope bystander = db.newScope();
      SyncScope writer = db.newScope();
      SyncScope reader = db.newScope();
      put(bystander, "kept").withSync().commit();
      put(db, "shared").commit();
      Receipt receipt = put(writer, "lost").commit().receipt();
      assertThat(notes(reader).get("lost")).isPresent();

      server.killAndRestart();

      CompletableFuture.runAsync(
              () -> {
                put(bystander, "later").withSync().commit();
                assertFails(LOST_UNSYNCED, db::sync);
              })
          .join();
      assertFails(LOST_UNSYNCED, db::sync);
      assertFails(LOST_UNSYNCED, writer::sync);
      assertFails(LOST_UNSYNCED, reader::sync);
      assertFails(LOST_UNSYNCED, () -> db.sync(receipt));
      assertFails(LOST_UNSYNCED, put(writer, "refused").withSync()::commit);
      writer.acknowledgeLoss();
      put(writer, "again").withSync().commit();
      assertFails(LOST_UNSYNCED, reader::sync);
      assertThat(notes(writer).list())
          .extracting(entry -> entry.key())
          .containsExactlyInAnyOrder("kept", "later", "again");
    }
  }

  @Test
  void neitherACleanStopNorTheCrashOfAnIdleServerRaisesAFalseAlarm() throws Exception {
    try (ServerProcess server = new ServerProcess(data).flag("--epoch-length", "1h").start();
        TxkvClient db = server.connect()) {
      SyncScope beforeStop = db.newScope();
      put(beforeStop, "stopped").commit();
      server.stop();

      server.flag("--epoch-length", "5ms").start();
      SyncScope beforeCrash = db.newScope();
      long epoch = put(beforeCrash, "idle").commit().receipt().epoch();
      await().atMost(ServerProcess.PATIENCE).until(() -> db.status().durableEpoch() >= epoch);
      assertThat(notes(beforeCrash).get("idle")).isPresent();
      server.killAndRestart();

      beforeStop.sync();
      beforeCrash.sync();
      assertThat(notes(db).list()).hasSize(2);
    }
  }

  private static KvMap<String, String> notes(SyncScope scope) {
    return scope.map("notes", Codec.UTF8, Codec.UTF8);
  }

  private static Batch put(SyncScope scope, String key) {
    Batch batch = scope.batch();
    batch.put(notes(scope), key, "value");
    return batch;
  }
}
