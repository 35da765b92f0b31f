package io.txkv.torture;

import static io.txkv.client.ErrorCode.STORE_FULL;
import static io.txkv.torture.rig.Failures.succeeds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.LoopDisk;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The disk is far smaller than {@code --max-size}. A SIGBUS would show as a dead server. */
class FullDiskTorture {
  private static final long DISK_BYTES = 160 << 20;
  private static final int SMALL_BYTES = 5_000;
  private static final int LARGE_BYTES = 150_000;

  @TempDir Path directory;

  @ParameterizedTest
  @ValueSource(strings = {"file", "portable"})
  void aFullDiskRefusesWritesUntilRemovalsOrTheOperatorMakeRoom(String medium) throws Exception {
    try (LoopDisk disk = new LoopDisk(directory, DISK_BYTES);
        ServerProcess server = new ServerProcess(disk.resolve("data")).medium(medium).start();
        TxkvClient db = server.connect()) {
      KvMap<Long, byte[]> map = db.map("values", Codec.DECIMAL, Codec.BYTES);
      Path logs = Files.write(disk.resolve("logs"), new byte[64 << 20]);
      long count = fill(map, 0, SMALL_BYTES);
      assertThat(count * SMALL_BYTES).isGreaterThan(DISK_BYTES / 10);
      takeTheLastBlock(disk.resolve("rest"));
      db.sync();

      server.killAndRestart();
      assertHolds(map, count, SMALL_BYTES);
      for (long key = 0; key < count; key++) {
        assertThat(map.remove(key)).isTrue();
      }
      long refilled = fill(map, 0, LARGE_BYTES);
      assertThat(refilled * LARGE_BYTES).isGreaterThan(count * SMALL_BYTES / 2);

      Files.delete(logs);
      long grown = fill(map, refilled, LARGE_BYTES);
      assertThat((grown - refilled) * LARGE_BYTES).isGreaterThan(16 << 20);
      db.sync();
      server.killAndRestart();
      assertHolds(map, grown, LARGE_BYTES);
      Scale.report("disks filled, emptied and refilled", 1);
    }
  }

  /** Waits until a write is accepted, writes on until one is not, and returns its key. */
  private static long fill(KvMap<Long, byte[]> map, long firstKey, int valueBytes) {
    await().atMost(ServerProcess.PATIENCE).until(() -> put(map, firstKey, valueBytes));
    long key = firstKey + 1;
    while (put(map, key, valueBytes)) {
      key++;
    }
    assertThat(map.get(key)).isEmpty();
    assertHolds(map, key, valueBytes);
    return key;
  }

  private static boolean put(KvMap<Long, byte[]> map, long key, int valueBytes) {
    return succeeds(() -> map.put(key, value(key, valueBytes)), STORE_FULL);
  }

  private static void assertHolds(KvMap<Long, byte[]> map, long count, int valueBytes) {
    for (long key = 0; key < count; key++) {
      assertThat(map.get(key).orElseThrow()).isEqualTo(value(key, valueBytes));
    }
  }

  private static byte[] value(long key, int lengthBytes) {
    byte[] value = new byte[lengthBytes];
    new Random(key).nextBytes(value);
    return value;
  }

  private static void takeTheLastBlock(Path file) throws IOException {
    try (OutputStream out = Files.newOutputStream(file)) {
      assertThatIOException()
          .isThrownBy(
              () -> {
                for (long written = 0; written <= DISK_BYTES; written += 4096) {
                  out.write(new byte[4096]);
                }
              });
    }
  }
}
