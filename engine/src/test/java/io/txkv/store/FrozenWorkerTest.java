package io.txkv.store;

import static io.txkv.store.TestStore.add;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.put;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Stops one thread at each step of its commit, and checks that all else goes on without it. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@ParameterizedClass
@EnumSource(
    value = StructureType.class,
    names = {"HASH", "BTREE", "MICHAEL_HASH", "SKIPLIST"})
class FrozenWorkerTest {
  /** Where the worker stops, and whether its first attempt then commits. */
  enum Stop {
    INSTALLED(false),
    APPENDING(false),
    PREPARED(false),
    READY(true),
    DECIDED(true),
    UNINSTALLED(true);

    final boolean commits;

    Stop(boolean commits) {
      this.commits = commits;
    }
  }

  private final CompletableFuture<Void> frozen = new CompletableFuture<>();
  private final CompletableFuture<Void> thawed = new CompletableFuture<>();
  private final TestStore db =
      new TestStore(options -> options.stepObserver = step -> reached(Stop.valueOf(step.name())));
  private volatile Thread worker;
  private volatile Stop stop;

  FrozenWorkerTest(StructureType type) {
    db.run(new Op.Create("m", type));
  }

  @ParameterizedTest
  @EnumSource
  void otherTransactionsOnItsKeysAndSyncGoOn(Stop where) {
    CompletableFuture<Void> work = freezeAt(where);
    db.run(add("m", "n", 10), enqueue("q", "other"));
    db.store.sync();
    try (TestStore crashed = db.afterCrash(1)) {
      assertThat(crashed.read("m", "n")).isEqualTo(where.commits ? "11" : "10");
      assertThat(crashed.items("q")).hasSize(where.commits ? 2 : 1);
    }
    finish(work, "11");
  }

  @ParameterizedTest
  @EnumSource
  void theEpochGoesOnAndDecidesItsAttempt(Stop where) {
    CompletableFuture<Void> work = freezeAt(where);
    db.run(put("apart", "k", "v"));
    db.store.sync();
    try (TestStore crashed = db.afterCrash(1)) {
      assertThat(crashed.read("apart", "k")).isEqualTo("v");
      assertThat(crashed.read("m", "n")).isEqualTo(where.commits ? "1" : "0");
    }
    finish(work, "1");
  }

  @Test
  void aReaderThatHasStoppedHoldsBackNoSpace() {
    db.run(put("m", "k", "original".repeat(20)), put("m", "quiet", "as it was"));
    int[] attempts = {0};
    db.store.transact(
        tx -> {
          assertThat(tx.get("m", bytes("quiet"))).isEqualTo(bytes("as it was"));
          IntStream.range(0, 200).forEach(i -> db.run(put("m", "k", "later".repeat(30))));
          db.store.sync();
          long usedBytes = db.store.stats().space().usedBytes();
          cleanAll();
          assertThat(db.store.stats().space().usedBytes()).isLessThan(usedBytes / 2);
          assertThat(db.store.stats().activity().copiedBytes()).isPositive();
          return attempts[0]++;
        });
    assertThat(attempts[0]).as("attempts, as the cleaner's move fails no reader").isEqualTo(1);
  }

  private void cleanAll() {
    while (db.log.clean()) {
      db.log.advance();
    }
    db.log.advance();
    db.log.advance();
    db.log.manageSpace();
  }

  private CompletableFuture<Void> freezeAt(Stop where) {
    db.run(put("m", "n", "0"), put("apart", "k", ""), new Op.Create("q", StructureType.QUEUE));
    db.store.sync();
    stop = where;
    db.medium.setObserver(event -> reached(Stop.APPENDING));
    CompletableFuture<Void> work =
        CompletableFuture.runAsync(
            () ->
                db.store.transact(
                    tx -> {
                      worker = Thread.currentThread();
                      tx.execute(add("m", "n", 1));
                      tx.enqueue("q", bytes("frozen"));
                      reached(Stop.INSTALLED);
                      return null;
                    }),
            task -> new Thread(task).start());
    frozen.join();
    return work;
  }

  private void reached(Stop here) {
    if (here == stop && Thread.currentThread() == worker && frozen.complete(null)) {
      thawed.join();
    }
  }

  private void finish(CompletableFuture<Void> work, String total) {
    thawed.complete(null);
    work.join();
    db.store.sync();
    try (TestStore crashed = db.afterCrash(2)) {
      assertThat(crashed.read("m", "n")).isEqualTo(total);
      assertThat(crashed.items("q")).containsOnlyOnce("frozen");
    }
    db.close();
  }
}
