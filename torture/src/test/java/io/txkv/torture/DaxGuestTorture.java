package io.txkv.torture;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.torture.history.Recorder;
import io.txkv.torture.history.Verdict;
import io.txkv.torture.rig.Command;
import io.txkv.torture.rig.Guest;
import io.txkv.torture.rig.Ports;
import io.txkv.torture.rig.Scale;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs the server on ext4 mounted {@code -o dax}, with no override, and kills it as it grows and
 * shrinks. This proves the path through MAP_SYNC. It cannot prove the fences, or any hardware.
 */
class DaxGuestTorture {
  private static final Duration PATIENCE = Duration.ofMinutes(10);
  private static final int VALUES = 24;
  private static final int COMMITS_BETWEEN_FAULTS = 200;

  @TempDir Path directory;

  private final int port = Ports.reserve();
  private final ClientOptions options = ClientOptions.of("127.0.0.1:" + port).timeout(PATIENCE);
  private Guest guest;

  @Test
  void autoTakesDaxAndKillsLoseNothingSynced() throws Exception {
    boot();
    guest.run(
        "ndctl create-namespace -f -e namespace0.0 --mode=fsdax && mkfs.ext4 -q -b 4096 /dev/pmem0");
    mount();
    serve();
    try (Recorder recorder = new Recorder(options, 2, Scale.SEED);
        TxkvClient db = TxkvClient.connect(options)) {
      long smallBytes = db.status().allocatedBytes();
      grow(db, "dropped");
      long grownBytes = db.status().allocatedBytes();
      assertThat(grownBytes).isGreaterThan(2 * smallBytes);
      recorder.awaitCommits(COMMITS_BETWEEN_FAULTS);
      guest.run("kill -9 $server; wait $server; true");
      recorder.crashed();

      serve();
      assertHolds(db, "dropped");
      db.drop("dropped");
      db.compact(PATIENCE);
      assertThat(db.status().allocatedBytes()).isLessThan(grownBytes / 2);
      grow(db, "kept");
      recorder.awaitCommits(COMMITS_BETWEEN_FAULTS);
      guest.close(); // This takes the page cache, and the file system's unwritten metadata.
      recorder.crashed();

      boot();
      mount();
      serve();
      assertHolds(db, "kept");
      assertThat(values(db, "dropped").get(0L)).isEmpty();
      recorder.awaitCommits(COMMITS_BETWEEN_FAULTS);
      Verdict verdict = recorder.finish();
      Scale.report("kills on an emulated NVDIMM", 2);
      Scale.report("checked transactions", verdict.checked());
    }
  }

  @AfterEach
  void stopGuest() {
    if (guest != null) {
      guest.close();
    }
  }

  private void boot() throws IOException, InterruptedException {
    guest = new Guest(directory.resolve("nvdimm.img"), port);
  }

  private void mount() throws IOException, InterruptedException {
    guest.run(
        "until [ -b /dev/pmem0 ]; do sleep 1; done; mkdir /run/pmem && mount -o dax /dev/pmem0 /run/pmem");
  }

  /** Starts the server, and checks that it has mapped its files with MAP_SYNC, the flag "sf". */
  private void serve() throws IOException, InterruptedException {
    guest.run("export JAVA_HOME='%s'".formatted(System.getProperty("java.home")));
    guest.run(
        "export TXKV_JAVA_OPTS='-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Djava.io.tmpdir=/run'");
    guest.run(
        ("rm -f /run/ready; '%s' serve --data /run/pmem/data --max-size 256MiB --bind 10.0.2.15"
                + " --insecure >/run/ready 2>/run/log & server=$!")
            .formatted(Command.ROOT.resolve("bin/txkv")));
    String ready =
        guest.run(
            "while [ ! -s /run/ready ] && kill -0 $server; do sleep 1; done; cat /run/log /run/ready");
    assertThat(ready).contains("txkv ready", "medium dax").doesNotContain("emulated", " ERROR ");
    assertThat(guest.run("grep -A 30 txkv.pool-00000 /proc/$server/smaps | grep -m 1 VmFlags"))
        .contains(" sf ");
  }

  private static void grow(TxkvClient db, String map) {
    for (long key = 0; key < VALUES; key++) {
      values(db, map).put(key, value(key));
    }
    db.sync();
  }

  private static void assertHolds(TxkvClient db, String map) {
    for (long key = 0; key < VALUES; key++) {
      assertThat(values(db, map).get(key).orElseThrow()).isEqualTo(value(key));
    }
  }

  private static KvMap<Long, byte[]> values(TxkvClient db, String map) {
    return db.map(map, Codec.DECIMAL, Codec.BYTES);
  }

  private static byte[] value(long key) {
    byte[] value = new byte[1 << 20];
    new Random(key).nextBytes(value);
    return value;
  }
}
