package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.dequeue;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.montage.Geometry;
import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SpaceTest {
  /** The standard proportions at a 256th of the size. */
  private static final Geometry SCALED = new Geometry(4096, 256, 16, 256);

  private static final long MAX_BYTES = (1 << 20) + (64 << 10);

  private static void scale(StoreOptions.Builder options) {
    options.geometry = SCALED;
    options.maxSizeBytes = MAX_BYTES;
  }

  @Test
  void aFullStoreServesReadsAndRemovalsAndThenRefillsWithOtherSizes() {
    try (TestStore db = new TestStore(SpaceTest::scale)) {
      for (int valueBytes : new int[] {100, 32 << 10, 3, 257, 5000}) {
        int keys = fill(db, "v".repeat(valueBytes));
        assertThat(db.store.stats().space().liveBytes()).isGreaterThan(MAX_BYTES * 70 / 100);
        assertThat(db.medium.usedBytes()).isLessThanOrEqualTo(MAX_BYTES);
        assertThat(db.read("m", "k0")).hasSize(valueBytes);
        db.store.sync();
        assertThat(db.afterCrash(valueBytes).run(remove("m", "k0")).get(0).applied()).isTrue();
        for (int i = 0; i < keys; i++) {
          // In an order that leaves every segment partly live for as long as possible.
          assertThat(db.run(remove("m", "k" + i * 7919L % keys)).get(0).applied()).isTrue();
        }
      }
    }
  }

  @Test
  void aFullStoreTakesLeasesAndKeyedRemovalsAndADrop() {
    try (TestStore db = new TestStore(SpaceTest::scale)) {
      db.run(enqueue("q", "job"));
      fill(db, "v");
      db.run(new Op.Ack("q", db.run(new Op.Dequeue("q", true, 100)).get(0).lease()));
      Batch keyed = new Batch(List.of(remove("m", "k0")), bytes("k".repeat(200)), 0, List.of());
      assertThat(db.store.attempt(keyed)).isNotInstanceOf(Outcome.Failed.class);
      db.run(new Op.Drop("m"), new Op.Drop("q"));
      assertThat(fill(db, "v".repeat(1000))).isGreaterThan(700);
    }
  }

  @Test
  void theRecordsOfKeyedRemovalsCannotWedgeAFullStore() {
    try (TestStore db = new TestStore(SpaceTest::scale)) {
      int keys = fill(db, "v");
      Outcome outcome = null;
      for (int i = 0; i < keys && !(outcome instanceof Outcome.Failed); i++) {
        Op removal = remove("m", "k" + i);
        outcome =
            db.store.attempt(new Batch(List.of(removal), bytes(i + "k".repeat(100)), 0, List.of()));
      }
      assertThat(outcome).isInstanceOf(Outcome.Failed.class);
      db.run(new Op.Drop("m"));
      db.run(put("m", "k", "v"));
    }
  }

  @Test
  void aFullDiskRefusesWritesUntilThereIsRoomAgain() {
    SimulatedMedium medium = new SimulatedMedium();
    medium.setCapacityBytes(300 << 10);
    try (TestStore db = new TestStore(medium, new AtomicLong(1), SpaceTest::scale)) {
      String value = "v".repeat(200);
      fill(db, value);
      assertThat(refused(Code.STORE_FULL, () -> db.run(put("m", "longer key", value))))
          .hasMessageContaining("disk");
      IntStream.range(0, 100).forEach(i -> db.run(remove("m", "k" + i)));
      IntStream.range(0, 90).forEach(i -> db.run(put("m", "n" + i, value)));
      medium.setCapacityBytes(Long.MAX_VALUE);
      refused(Code.STORE_FULL, () -> db.run(put("m", "big", value.repeat(100))));
      while (db.store.stats().space().liveLimitBytes() < 300 << 10) {
        db.log.manageSpace();
      }
      db.run(put("m", "big", value.repeat(100)));
    }
  }

  @Test
  void removalsDoNotPileUpBehindColdDataAndNothingRemovedComesBack() {
    try (TestStore db = new TestStore(SpaceTest::scale)) {
      // Each doomed key lies among cold ones, in a segment that is never the emptiest.
      for (int i = 0; i < 2500; i++) {
        db.run(put("m", "cold" + i, "v".repeat(200)), put("doomed", "k" + i, ""));
      }
      for (int i = 0; i < 30_000; i++) {
        db.run(enqueue("q", "x"), dequeue("q"), remove("doomed", "k" + i / 10));
        if (i % 6000 == 5999) {
          db.store.sync();
          assertThat(db.afterCrash(i).entries("doomed")).isEqualTo(db.entries("doomed"));
        }
      }
      assertThat(db.entries("m")).hasSize(2500);
    }
  }

  @Test
  void anIndexThatFillsItsShareOfTheHeapRefusesNewKeysOnly() {
    TestStore db = new TestStore(options -> options.indexLimitBytes = 100 << 10);
    fill(db, "v");
    db = db.restarted();
    try (TestStore full = db) {
      assertThat(refused(Code.STORE_FULL, () -> full.run(put("m", "new", "v"))))
          .hasMessageContaining("-Xmx");
      full.run(put("m", "k0", "longer"), remove("m", "k1"));
      full.run(put("m", "new", "v"));
    }
  }

  @Test
  void twoGibibytesOfOverwritesFitTheSmallestStoreAndReadBackAfterARestart(@TempDir Path directory)
      throws IOException {
    int valueBytes = 4096;
    int[] newest = new int[(50 << 20) / valueBytes];
    StoreOptions options = StoreOptions.builder().maxSizeBytes(256 << 20).build();
    SplittableRandom random = new SplittableRandom(1);
    try (Store store = Store.open(directory, options)) {
      for (int write = 0; write < (2L << 30) / valueBytes; write++) {
        int key = write < newest.length ? write : random.nextInt(newest.length);
        newest[key] = write;
        Op.Source value = Op.Source.of(stamped(write, valueBytes));
        store.execute(List.of(new Op.Put("m", bytes("k" + key), value, Op.Expiry.NEVER, false)));
      }
    }
    try (Store store = Store.open(directory, options)) {
      for (int key = 0; key < newest.length; key++) {
        byte[] value = store.execute(List.of(get("m", "k" + key))).get(0).value();
        assertThat(Arrays.equals(value, stamped(newest[key], valueBytes))).isTrue();
      }
    }
    assertThat(StoreChecker.check(directory).problems()).isEmpty();
    try (Stream<Path> files = Files.list(directory)) {
      assertThat(files.mapToLong(file -> file.toFile().length()).sum())
          .isLessThanOrEqualTo(256 << 20);
    }
  }

  private static byte[] stamped(int stamp, int lengthBytes) {
    ByteBuffer value = ByteBuffer.allocate(lengthBytes);
    for (int at = 0; at < lengthBytes; at += 512) {
      value.putInt(at, stamp + at);
    }
    return value.putInt(lengthBytes - 4, stamp).array();
  }

  /** Puts keys until one is refused for want of room, and returns how many were taken. */
  private static int fill(TestStore db, String value) {
    AtomicInteger keys = new AtomicInteger();
    assertThat(
            refused(
                Code.STORE_FULL,
                () -> {
                  for (; keys.get() < 1_000_000; keys.incrementAndGet()) {
                    db.run(put("m", "k" + keys, value));
                  }
                }))
        .hasMessageNotContaining("in time");
    return keys.get();
  }
}
