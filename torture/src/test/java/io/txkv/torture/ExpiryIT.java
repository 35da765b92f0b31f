package io.txkv.torture;

import static io.txkv.client.ErrorCode.STORE_FULL;
import static io.txkv.torture.rig.Failures.succeeds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.ServerStatus;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ExpiryIT {
  /** More than the store can hold, so the test ends only if the space really comes back. */
  private static final int TOTAL_BYTES = 320 << 20;

  /** What must fit afterwards: 70% of the store. */
  private static final int LASTING_MIB = 179;

  private static final int BATCHES = 500;

  @TempDir Path data;

  @Test
  void shortLivedKeysGiveTheirSpaceBackUnread() throws Exception {
    int perBatch = Scale.of(20_000, 1_000_000) / BATCHES;
    byte[] value = new byte[TOTAL_BYTES / BATCHES / perBatch];
    try (ServerProcess server = new ServerProcess(data).flag("--max-size", "256MiB").start();
        TxkvClient db = server.connect()) {
      KvMap<Long, byte[]> map = db.map("sessions", Codec.DECIMAL, Codec.BYTES);
      for (long i = 0; i < BATCHES; i++) {
        long firstKey = i * perBatch;
        Runnable write =
            () -> {
              Batch batch = db.batch();
              for (long key = firstKey; key < firstKey + perBatch; key++) {
                batch.put(map, key, value, Duration.ofMillis(500));
              }
              batch.commit();
            };
        awaitRoomFor(write);
      }

      await()
          .atMost(ServerProcess.PATIENCE)
          .untilAsserted(
              () -> {
                ServerStatus status = db.status();
                assertThat(status.structures().get(0).size()).isZero();
                assertThat(status.liveBytes()).isLessThan(1 << 10);
              });
      LongStream.range(-LASTING_MIB, 0)
          .forEach(key -> awaitRoomFor(() -> map.put(key, new byte[1 << 20])));
      Scale.report("expired keys whose space came back unread", (long) perBatch * BATCHES);
    }
  }

  /** A writer that outruns the cleaner waits only for a bounded time, and is then refused. */
  private static void awaitRoomFor(Runnable write) {
    if (!succeeds(write, STORE_FULL)) {
      await().atMost(ServerProcess.PATIENCE).until(() -> succeeds(write, STORE_FULL));
    }
  }
}
