package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DurabilityTest {
  private final TestStore db = new TestStore();

  @Test
  void aSyncOnAQuietStoreCostsOneRoundAndAnIdleStoreWritesNothing() {
    db.run(put("m", "k", "v"));
    long barriers = db.medium.barrierCount();
    db.store.sync();
    assertThat(db.medium.barrierCount() - barriers).isEqualTo(1);
    db.log.advance();
    db.log.manageSpace();
    List<SimulatedMedium.Event> events = new ArrayList<>();
    db.medium.setObserver(events::add);
    for (int i = 0; i < 10; i++) {
      db.read("m", "k");
      db.log.advance();
      db.log.manageSpace();
      db.reap();
      db.store.sync();
    }
    assertThat(events).isEmpty();
  }

  @Test
  void aReceiptIsLostExactlyIfItsEpochWas() {
    long run = db.store.run();
    long kept = epochOf(db, put("m", "k", "kept"));
    db.store.sync();
    long lost = epochOf(db, put("m", "k", "lost"));
    assertThat(epochOf(db, get("m", "k"))).as("a read of what is unsynced").isEqualTo(lost);
    try (TestStore later = db.afterCrash(1).restarted().afterCrash(2)) {
      assertThat(later.store.isLost(run, kept)).isFalse();
      assertThat(later.store.isLost(run, lost)).isTrue();
      assertThat(later.store.isLost(run + 1, 0)).as("an unknown run").isTrue();
    }
  }

  @Test
  void neitherAnIdleCrashNorAnAbortedAttemptRaisesAFalseAlarm() {
    db.run(put("m", "k", "v"));
    db.store.sync();
    AtomicBoolean first = new AtomicBoolean(true);
    db.store.transact(
        tx -> {
          if (tx.get("m", bytes("k")) != null && first.getAndSet(false)) {
            tx.put("other", bytes("k"), bytes("v"));
            db.run(remove("m", "k"));
            db.store.sync(); // So the doomed attempt is alone in its epoch.
          }
          return null;
        });
    IntStream.range(0, 5).forEach(i -> db.log.advance());
    long epoch = epochOf(db, get("m", "k"));
    try (TestStore later = db.afterCrash(1)) {
      assertThat(later.store.isLost(db.store.run(), epoch)).isFalse();
    }
  }

  @Test
  void noVersionIsIssuedAgainAfterACrashEvenIfTheClockStands() {
    Set<Long> seen = new HashSet<>();
    TestStore current = db;
    for (int run = 0; run < 5; run++) {
      for (int i = 0; i < 10; i++) {
        assertThat(seen.add(current.run(put("m", "k", "v")).get(0).version())).isTrue();
      }
      current = current.afterCrash(run);
    }
  }

  @Test
  void theLastThousandRunsAreRemembered() {
    TestStore current = db;
    List<Long> runs = new ArrayList<>();
    for (int i = 0; i < 1030; i++) {
      runs.add(current.store.run());
      current = current.afterCrash(i);
    }
    assertThat(current.store.isLost(runs.get(4), 1)).isTrue();
    assertThat(current.store.isLost(runs.get(5), 1)).isFalse();
  }

  @Test
  void afterAFailedBarrierNoSyncOrWriteEverSucceedsAndReadsGoOn() {
    long synced = epochOf(db, put("m", "k", "synced"));
    db.store.sync();
    db.run(put("m", "k", "unsynced"));
    db.medium.failBarriers();
    refused(Code.STORAGE_FAILED, db.store::sync);
    long barriers = db.medium.barrierCount();
    refused(Code.STORAGE_FAILED, db.store::sync);
    assertThat(db.store.whenDurable(synced)).isCompletedExceptionally();
    refused(Code.STORAGE_FAILED, () -> db.run(remove("m", "k")));
    assertThat(db.read("m", "k")).isEqualTo("unsynced");
    assertThat(db.store.stats().failure()).contains("storage failed");
    refused(Code.STORAGE_FAILED, db.store::close);
    assertThat(db.medium.barrierCount()).as("no barrier is tried again").isEqualTo(barriers);
    try (TestStore later = db.afterCrash(1)) {
      assertThat(later.read("m", "k")).isEqualTo("synced");
    }
  }

  @Test
  void aStoreThatFaultsIsNeverCommittedAndFailsTheMedium() throws IOException {
    db.run(put("m", "k", "synced"));
    db.store.sync();
    db.medium.shareBlocks();
    assertThat(refused(Code.STORAGE_FAILED, () -> db.run(put("m", "k", "faulted"))))
        .hasMessageContaining("the disk is full");
    assertThat(db.read("m", "k")).isEqualTo("synced");
    db.medium.reserve();
    refused(Code.STORAGE_FAILED, () -> db.run(put("m", "k", "later")));
    try (TestStore later = db.reopenedOn(db.medium.kill())) {
      assertThat(later.read("m", "k")).isEqualTo("synced");
    }
  }

  @Test
  void aClosedStoreRefusesWorkAndHasKeptEverything() {
    db.run(put("m", "k", "v"));
    db.close();
    refused(Code.UNAVAILABLE, () -> db.read("m", "k"));
    db.store.sync();
    assertThat(db.afterCrash(1).read("m", "k")).isEqualTo("v");
  }

  private static long epochOf(TestStore store, Op op) {
    return ((Outcome.Committed) store.store.attempt(Batch.of(List.of(op)))).epoch();
  }
}
