package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.TINY;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.montage.Geometry;
import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Opening a store of format 1, and opening one that cannot be written for want of space. */
class MigrationTest {
  private TestStore db = new TestStore();
  private Map<String, List<String>> contents;

  private SimulatedMedium storeOfFormat1(Geometry geometry) throws IOException {
    db = new TestStore(options -> options.geometry = geometry);
    for (int i = 0; i < 40; i++) {
      db.run(put("m", "k" + i % 30, ("v" + i).repeat(5 * i)), enqueue("q", "item" + i));
    }
    db.run(put("m", "expires", "v", 1000));
    contents = db.contents();
    db.close();
    return Format1.copyOf(db.medium, geometry);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMigrationSurvivesACrashAtEveryStepTwiceInARow(boolean isDax) throws IOException {
    SimulatedMedium old = storeOfFormat1(TINY);
    old.setCheapBarriers(isDax);
    // Two crashes of release 0.1.0 in a row leave slots of two epochs beyond the selector.
    Format1.plantUnselectedSlot(old, "txkv.pool-00000", TINY, Format1.selector(old) + 1);
    Format1.plantUnselectedSlot(old, "txkv.pool-00001", TINY, Format1.selector(old) + 5);
    for (SimulatedMedium first : Crashes.during(old, 1, () -> db.reopenedOn(old))) {
      for (SimulatedMedium second : Crashes.during(first, 1, () -> db.reopenedOn(first))) {
        assertThat(db.reopenedOn(second).entries("m")).isEqualTo(contents.get("m:hash"));
      }
    }
    assertThat(Format1.version(old)).isEqualTo(2);
    assertThat(db.reopenedOn(old).contents()).isEqualTo(contents);
  }

  @Test
  void noEpochIsPublishedWhileAnOlderReleaseCouldStillOpenTheStore() throws IOException {
    SimulatedMedium old = storeOfFormat1(TINY);
    long lastOldEpoch = Format1.selector(old);
    for (SimulatedMedium left : Crashes.during(old, 20, () -> db.reopenedOn(old))) {
      for (String pool : Format1.version(left) == 1 ? Format1.pools(left) : List.<String>of()) {
        assertThat(Format1.epochAt(left, pool, Format1.newerSlot(left, pool, TINY)))
            .isLessThanOrEqualTo(lastOldEpoch);
      }
    }
  }

  /** With 201 segments a slot of format 1 fills its page, and with 28 both formats are as long. */
  @ParameterizedTest
  @ValueSource(ints = {28, 201, 256})
  void aMigrationNeedsNoSpaceAndMovesNoRecord(int segments) throws IOException {
    Geometry geometry = new Geometry(4096, 256, segments, 256);
    SimulatedMedium old = storeOfFormat1(geometry);
    old.setCapacityBytes(old.usedBytes());
    byte[] before = old.contents("txkv.pool-00000");
    try (TestStore migrated = db.reopenedOn(old)) {
      assertThat(migrated.contents()).isEqualTo(contents);
      int recordsStart = before.length - segments * geometry.segmentBytes();
      assertThat(text(old.contents("txkv.pool-00000")).substring(recordsStart))
          .isEqualTo(text(before).substring(recordsStart));
      migrated.run(remove("m", "k1"));
      migrated.store.sync();
      assertThat(migrated.afterCrash(1).read("m", "k1")).isNull();
    }
  }

  @Test
  void checkingOrReadingAStoreChangesNothing() throws IOException {
    SimulatedMedium old = storeOfFormat1(TINY);
    List<SimulatedMedium.Event> events = new ArrayList<>();
    old.setObserver(events::add);
    try (TestStore reader =
        new TestStore(old, db.wallClockMillis, StoreOptions.Builder::readOnly)) {
      assertThat(reader.contents()).isEqualTo(contents);
      assertThat(text(SnapshotTest.imageOf(reader.store))).contains("item39");
      refused(Code.UNAVAILABLE, () -> reader.run(remove("m", "k1")));
    }
    assertThat(events).containsOnly(SimulatedMedium.Event.PERSIST_ALL);
  }

  @Test
  void aStoreThatSharesBlocksOnAFullDiskIsServedAsItIsUntilThereIsRoom() throws IOException {
    SimulatedMedium old = storeOfFormat1(TINY);
    old.shareBlocks();
    old.setCapacityBytes(old.usedBytes());
    TestStore reader = db.reopenedOn(old);
    reader.close();
    try (TestStore full = db.reopenedOn(old)) {
      assertThat(full.contents()).isEqualTo(contents);
      full.wallClockMillis.addAndGet(1000);
      assertThat(full.read("m", "expires")).isNull();
      full.store.sync();
      full.log.manageSpace();
      assertThat(refused(Code.STORE_FULL, () -> full.run(put("m", "new", "v"))))
          .hasMessageContaining("the disk is full");
      assertThat(Format1.version(old)).isEqualTo(1);

      old.setCapacityBytes(Long.MAX_VALUE);
      full.log.manageSpace();
      full.run(put("m", "new", "v"));
      full.store.sync();
      assertThat(Format1.version(old)).isEqualTo(2);
      TestStore later = full.afterCrash(1);
      assertThat(later.read("m", "new")).isEqualTo("v");
      assertThat(later.store.isLost(reader.store.run(), reader.store.newestEpoch())).isFalse();
      assertThat(later.store.isLost(reader.store.run(), full.store.newestEpoch())).isTrue();
    }
  }

  @Test
  void aReplicaThatCannotWriteDoesNotOpen() throws IOException {
    SimulatedMedium old = storeOfFormat1(TINY);
    old.shareBlocks();
    old.setCapacityBytes(old.usedBytes());
    assertThatThrownBy(() -> new TestStore(old, db.wallClockMillis, options -> options.replica(0)))
        .hasMessageContaining("no space");
  }
}
