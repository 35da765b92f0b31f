package io.txkv.torture;

import static io.txkv.client.ErrorCode.COMMIT_UNKNOWN;
import static io.txkv.client.ErrorCode.STORAGE_FAILED;
import static io.txkv.client.ErrorCode.STORE_FULL;
import static io.txkv.torture.rig.Failures.succeeds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.torture.rig.Command;
import io.txkv.torture.rig.LoopDisk;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The disk is far smaller than {@code --max-size}. A SIGBUS would show as a dead server. */
class FullDiskTorture {
  private static final long DISK_BYTES = 320 << 20; // XFS makes none much smaller.
  private static final int SMALL_BYTES = 30_000;
  private static final int LARGE_BYTES = 150_000;

  @TempDir Path directory;

  /** As Btrfs fills, it can hold a page fault for so long that the client drops its connection. */
  private boolean mayStall;

  @ParameterizedTest
  @CsvSource({"ext4, file", "ext4, portable", "xfs, file", "btrfs, file"})
  void aFullDiskRefusesWritesUntilRemovalsOrTheOperatorMakeRoom(String fileSystem, String medium)
      throws Exception {
    mayStall = fileSystem.equals("btrfs");
    try (LoopDisk disk = new LoopDisk(directory, fileSystem, DISK_BYTES);
        ServerProcess server = new ServerProcess(disk.resolve("data")).medium(medium).start();
        TxkvClient db = server.connect()) {
      KvMap<Long, byte[]> map = db.map("values", Codec.DECIMAL, Codec.BYTES);
      long usableBytes = disk.resolve("data").toFile().getUsableSpace();
      Path logs = Files.write(disk.resolve("logs"), new byte[(int) usableBytes - (64 << 20)]);
      long count = fill(map, 0, SMALL_BYTES);
      assertThat(count * SMALL_BYTES).isGreaterThan(16 << 20);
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

  /** {@code cp -a} shares blocks on these, so that overwriting the original needs new ones. */
  @ParameterizedTest
  @ValueSource(strings = {"xfs", "btrfs"})
  void aStoreThatWasCopiedWhileStoppedServesReadsOnAFullDiskAndThenWrites(String fileSystem)
      throws Exception {
    mayStall = fileSystem.equals("btrfs");
    try (LoopDisk disk = new LoopDisk(directory, fileSystem, DISK_BYTES);
        ServerProcess server = new ServerProcess(disk.resolve("data")).start();
        TxkvClient db = server.connect()) {
      KvMap<Long, byte[]> map = db.map("values", Codec.DECIMAL, Codec.BYTES);
      assertThat(put(map, 0, SMALL_BYTES)).isTrue();
      server.stop();
      copyStore(disk);
      takeTheLastBlock(disk.resolve("rest"));
      server.start();
      assertHolds(map, 1, SMALL_BYTES);
      assertThat(put(map, 1, SMALL_BYTES)).isFalse();

      Files.delete(disk.resolve("rest"));
      await().atMost(ServerProcess.PATIENCE).until(() -> put(map, 1, SMALL_BYTES));
      db.sync();
      server.killAndRestart();
      assertHolds(map, 2, SMALL_BYTES);
    }
  }

  @Test
  void aStoreThatHasUnsharedItsBlocksKeepsWritingWhenTheDiskFills() throws Exception {
    try (LoopDisk disk = new LoopDisk(directory, "xfs", DISK_BYTES);
        ServerProcess server = new ServerProcess(disk.resolve("data")).start();
        TxkvClient db = server.connect()) {
      server.stop();
      copyStore(disk);
      server.start();
      takeTheLastBlock(disk.resolve("rest"));
      KvMap<Long, byte[]> map = db.map("values", Codec.DECIMAL, Codec.BYTES);
      long count = fill(map, 0, LARGE_BYTES);
      assertThat(count).isGreaterThan(20);
      db.sync();
      server.killAndRestart();
      assertHolds(map, count, LARGE_BYTES);
    }
  }

  /** Nothing can warn of a copy that is made while the store runs, so its stores really fault. */
  @ParameterizedTest
  @ValueSource(strings = {"xfs", "btrfs"})
  void aFaultFailsTheMediumAndTheStoreOpensWithAllThatWasSynced(String fileSystem)
      throws Exception {
    try (LoopDisk disk = new LoopDisk(directory, fileSystem, DISK_BYTES);
        ServerProcess server = new ServerProcess(disk.resolve("data")).expectErrors().start();
        TxkvClient db = server.connect()) {
      KvMap<Long, byte[]> map = db.map("values", Codec.DECIMAL, Codec.BYTES);
      assertThat(putAndSync(db, map, 0)).isTrue();
      copyStore(disk);
      takeTheLastBlock(disk.resolve("rest"));
      long synced = 1;
      while (putAndSync(db, map, synced)) {
        synced++;
      }
      assertHolds(map, synced, LARGE_BYTES);

      Files.delete(disk.resolve("rest"));
      assertThat(putAndSync(db, map, synced)).as("a write after the failure").isFalse();
      assertThat(server.isAlive()).isTrue();
      server.killAndRestart();
      assertHolds(map, synced, LARGE_BYTES);
      Scale.report("faults on a mapping", 1);
    }
  }

  private static boolean putAndSync(TxkvClient db, KvMap<Long, byte[]> map, long key) {
    return succeeds(
        () -> {
          map.put(key, value(key, LARGE_BYTES));
          db.sync();
        },
        STORAGE_FAILED);
  }

  private static void copyStore(LoopDisk disk) throws IOException, InterruptedException {
    String copy = Files.createDirectory(disk.resolve("copy")).toString();
    Command.run("chattr", "+C", copy); // Btrfs shares blocks only between files that agree on this.
    for (String file : List.of("txkv.root", "txkv.pool-00000")) {
      String original = disk.resolve("data").resolve(file).toString();
      Command.run("cp", "--reflink=always", original, copy).orFail();
    }
  }

  /** Waits until a write is accepted, writes on until one is not, and returns its key. */
  private long fill(KvMap<Long, byte[]> map, long firstKey, int valueBytes) {
    await().atMost(ServerProcess.PATIENCE).until(() -> put(map, firstKey, valueBytes));
    long key = firstKey + 1;
    while (put(map, key, valueBytes)) {
      key++;
    }
    assertThat(map.get(key)).isEmpty();
    assertHolds(map, key, valueBytes);
    return key;
  }

  private boolean put(KvMap<Long, byte[]> map, long key, int valueBytes) {
    try {
      return succeeds(() -> map.put(key, value(key, valueBytes)), STORE_FULL);
    } catch (TxkvException e) {
      if (!mayStall || e.code() != COMMIT_UNKNOWN) {
        throw e;
      }
      return succeeds(() -> map.put(key, value(key, valueBytes)), STORE_FULL);
    }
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

  /** Space that was promised to a write comes back as the write lands, so this takes rounds. */
  private static void takeTheLastBlock(Path file) throws IOException {
    try (FileOutputStream out = new FileOutputStream(file.toFile())) {
      for (int pieceBytes : new int[] {1 << 20, 4096, 4096}) {
        assertThatIOException()
            .isThrownBy(
                () -> {
                  for (long written = 0; written <= DISK_BYTES; written += pieceBytes) {
                    out.write(new byte[pieceBytes]);
                  }
                });
        out.getFD().sync();
      }
    }
  }
}
