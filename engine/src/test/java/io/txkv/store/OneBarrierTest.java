package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.TINY;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.medley.CommitHook;
import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The traps of making an epoch durable with one barrier, and of confirming it later. */
class OneBarrierTest {
  private static final String POOL = "txkv.pool-00000";

  private final AtomicReference<Runnable> onceWhenPrepared = new AtomicReference<>();
  private final TestStore db =
      new TestStore(
          options ->
              options.stepObserver =
                  step -> {
                    Runnable action =
                        step == CommitHook.Step.PREPARED ? onceWhenPrepared.getAndSet(null) : null;
                    if (action != null) {
                      action.run();
                    }
                  });

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSyncCostsOneFlushOnADiskAndTwoFencesOnPersistentMemory(boolean isDax) {
    db.medium.setCheapBarriers(isDax);
    long before = db.medium.barrierCount();
    IntStream.range(0, 10).forEach(i -> putAndSync("v" + i));
    assertThat(db.medium.barrierCount() - before).isEqualTo(isDax ? 20 : 10);
  }

  @Test
  void theSelectorOutlastsAKillAtOnceAndAPowerCutAfterATick() {
    long epoch = putAndSync("v");
    assertThat(Format1.selector(db.medium.kill())).isEqualTo(epoch);
    assertThat(selectorsAfterPowerCuts()).hasSize(2);
    db.log.advance();
    assertThat(selectorsAfterPowerCuts()).containsExactly(epoch);
  }

  @Test
  void theRecordsOfAnAbortedAttemptNeverStandInForThoseThatOverwroteThem() {
    putAndSync("before");
    onceWhenPrepared.set(() -> IntStream.range(0, 2).forEach(i -> db.log.advance()));
    AtomicInteger attempts = new AtomicInteger();
    db.store.transact(
        tx -> {
          tx.put("m", bytes("k"), bytes("attempt " + attempts.incrementAndGet()));
          return null;
        });
    Set<String> found = new HashSet<>();
    for (SimulatedMedium left : Crashes.during(db.medium, 100, db.store::sync)) {
      found.add(db.reopenedOn(left).read("m", "k"));
    }
    assertThat(found).containsExactlyInAnyOrder("before", "attempt 2");
  }

  @Test
  void aTornSlotLeavesThePreviousEpochProvableThoughTheSelectorIsManyRoundsOld()
      throws IOException {
    SimulatedMedium start = db.medium.kill();
    IntStream.range(0, 10).forEach(i -> putAndSync("v" + i));
    db.run(put("m", "k", "last"));
    Set<String> found = new HashSet<>();
    for (SimulatedMedium left : Crashes.during(db.medium, 40, db.store::sync)) {
      found.add(db.reopenedOn(Crashes.withFileOf(start, Format1.ROOT, left)).read("m", "k"));
    }
    assertThat(found).containsExactlyInAnyOrder("v9", "last");
  }

  @Test
  void afterAKillEveryFlippedByteOfTheLastEpochIsRefused() {
    putAndSync("the last value");
    int record = text(db.medium.contents(POOL)).indexOf("kthe last value");
    int slot = Format1.newerSlot(db.medium, POOL, TINY);
    IntStream.concat(IntStream.range(record - 24, record + 15), IntStream.range(slot, slot + 256))
        .forEach(
            offset -> {
              SimulatedMedium damaged = db.medium.kill();
              damaged.flipByte(POOL, offset);
              assertThatThrownBy(() -> db.reopenedOn(damaged)).hasMessageContaining("is damaged");
            });
  }

  @Test
  void afterAPowerCutDamageCostsOnlyTheLastEpochAndItsReceiptsAreLost() throws IOException {
    SimulatedMedium start = db.medium.kill();
    long kept = putAndSync("the one before");
    long lost = putAndSync("the last value");
    SimulatedMedium cut = Crashes.withFileOf(start, Format1.ROOT, db.medium);

    SimulatedMedium last = cut.kill();
    last.flipByte(POOL, text(last.contents(POOL)).indexOf("the last value"));
    try (TestStore later = db.reopenedOn(last)) {
      assertThat(later.read("m", "k")).isEqualTo("the one before");
      assertThat(later.store.isLost(db.store.run(), kept)).isFalse();
      assertThat(later.store.isLost(db.store.run(), lost)).isTrue();
    }

    cut.flipByte(POOL, text(cut.contents(POOL)).indexOf("the one before"));
    assertThatThrownBy(() -> db.reopenedOn(cut)).hasMessageContaining(POOL + " is damaged");
  }

  @Test
  void aRejectedSlotIsGoneBeforeTheNextRunPublishes() {
    db.run(put("m", "ballast", "v".repeat(20_000)));
    putAndSync("before");
    IntStream.range(0, 5).forEach(i -> db.log.advance()); // The next run's first epoch is lower.
    db.run(put("m", "k", "torn"));
    int rejected = 0;
    for (SimulatedMedium first : Crashes.during(db.medium, 4, db.store::sync)) {
      if (db.reopenedOn(first.kill()).read("m", "k").equals("before")) {
        rejected++;
        for (SimulatedMedium second : Crashes.during(first, 3, () -> db.reopenedOn(first))) {
          assertThat(db.reopenedOn(second).read("m", "k")).isIn("before", "torn");
        }
      }
    }
    assertThat(rejected).isPositive();
  }

  /**
   * The rejected epoch counts pools that the next start deletes, and that start reuses its number.
   */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRejectedEpochThatGrewTheStoreNeverComesBackToMissItsPools(boolean isDax) {
    db.medium.setCheapBarriers(isDax);
    putAndSync("before");
    db.run(put("m", "k", "v".repeat(32_000)));
    assertThat(Format1.pools(db.medium)).hasSizeGreaterThan(2);
    for (SimulatedMedium first : Crashes.during(db.medium, 1, db.store::sync)) {
      for (SimulatedMedium second : Crashes.during(first, 1, () -> db.reopenedOn(first))) {
        assertThat(db.reopenedOn(second).read("m", "k")).isIn("before", "v".repeat(32_000));
      }
    }
  }

  @Test
  void anUnflushedEpochThatLeavesTheCacheDuringRecoveryIsNotConfirmed() {
    putAndSync("before");
    db.run(put("m", "k", "only in the cache"));
    db.medium.failBarriers();
    refused(Code.STORAGE_FAILED, db.store::sync);
    SimulatedMedium restarted = db.medium.kill();
    int offset = text(restarted.contents(POOL)).indexOf("only in the cache");
    restarted.setObserver(
        event -> {
          if (event == SimulatedMedium.Event.PERSIST_ALL) {
            restarted.flipByte(POOL, offset);
          }
        });
    assertThatThrownBy(() -> db.reopenedOn(restarted)).hasMessageContaining("start again");
    assertThat(db.reopenedOn(restarted.kill()).read("m", "k")).isEqualTo("before");
  }

  @Test
  void anEpochWhoseFlushFailedIsWrittenAgainBeforeItIsServed() {
    putAndSync("before");
    db.run(put("m", "k", "only in the cache"));
    db.medium.failBarriers();
    refused(Code.STORAGE_FAILED, db.store::sync);
    TestStore restarted = db.reopenedOn(db.medium.kill());
    assertThat(restarted.read("m", "k")).isEqualTo("only in the cache");
    for (int seed = 0; seed < 20; seed++) {
      assertThat(restarted.afterCrash(seed).read("m", "k")).isEqualTo("only in the cache");
    }
  }

  @Test
  void aDelistedSegmentIsReusedOnlyOnceItsEpochIsConfirmed() {
    IntStream.range(0, 30).forEach(i -> db.run(put("m", "k", "v".repeat(200))));
    db.store.sync();
    assertThat(db.log.clean()).isTrue();
    long usedBytes = db.store.stats().space().usedBytes();
    putAndSync("v");
    assertThat(db.store.stats().space().usedBytes()).isEqualTo(usedBytes);
    db.log.advance();
    assertThat(db.store.stats().space().usedBytes()).isLessThan(usedBytes);
  }

  @Test
  void aMissingPoolIsNotTakenForAnEpochThatWasCutOff() throws IOException {
    SimulatedMedium beforeGrowth = db.medium.kill();
    db.run(put("m", "runs on into a new pool", "v".repeat(16_000)));
    db.store.sync();
    db.run(put("m", "k", "only in the new pool"));
    db.store.sync();
    assertThat(text(db.medium.contents("txkv.pool-00001"))).contains("only in the new pool");
    SimulatedMedium cut = Crashes.withFileOf(beforeGrowth, Format1.ROOT, db.medium);
    cut.remove("txkv.pool-00001");
    assertThatThrownBy(() -> db.reopenedOn(cut)).hasMessageContaining("txkv.pool-00001");
  }

  @Test
  void aCallerThatFindsNoRoundUnderWayRunsItItself() {
    Set<Thread> flushers = ConcurrentHashMap.newKeySet();
    try (TestStore threaded =
        new TestStore(options -> options.epochLength(Duration.ofDays(1)).background = true)) {
      threaded.run(put("m", "k", "v"));
      threaded.medium.setObserver(
          event -> {
            if (event == SimulatedMedium.Event.BARRIER) {
              flushers.add(Thread.currentThread());
            }
          });
      threaded.store.sync();
      assertThat(flushers).containsExactly(Thread.currentThread());
    }
  }

  private Set<Long> selectorsAfterPowerCuts() {
    Set<Long> selectors = new HashSet<>();
    IntStream.range(0, 50).forEach(seed -> selectors.add(Format1.selector(db.medium.crash(seed))));
    return selectors;
  }

  private long putAndSync(String value) {
    db.run(put("m", "k", value));
    db.store.sync();
    return db.store.stats().durableEpoch();
  }
}
