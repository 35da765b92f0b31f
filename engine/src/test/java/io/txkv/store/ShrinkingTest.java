package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.Reclaimer;
import io.txkv.montage.Geometry;
import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShrinkingTest {
  private static final String VALUE = "v".repeat(1000);

  /** The standard proportions at a 256th of the size. */
  private static final Geometry SCALED = new Geometry(4096, 256, 16, 256);

  private static final long STANDING_BYTES = 600 << 10;

  private final AtomicLong monotonicNanos = new AtomicLong();
  private long maxBytes = 64 << 20;

  private void scale(StoreOptions.Builder options) {
    options.geometry = SCALED;
    options.maxSizeBytes = maxBytes;
    options.monotonicNanos = monotonicNanos::get;
  }

  /** Fills a store, and then removes all keys but one in {@code keptOneIn}. */
  private static void fillAndThin(TestStore db, int keys, int keptOneIn) {
    for (int i = 0; i < keys; i++) {
      db.run(put("m", "k" + i, VALUE));
      db.log.manageSpace();
    }
    IntStream.range(0, keys)
        .filter(i -> i % keptOneIn != 0)
        .forEach(i -> db.run(remove("m", "k" + i)));
    db.store.sync();
  }

  private void idle(TestStore db, int seconds) {
    for (int second = 0; second < seconds; second++) {
      monotonicNanos.addAndGet(TimeUnit.SECONDS.toNanos(1));
      IntStream.range(0, 300).forEach(step -> db.log.manageSpace());
    }
  }

  @Test
  void compactingMovesLiveDataOutOfTheWayAndTheStoreStaysSmall() {
    TestStore db = new TestStore(this::scale);
    fillAndThin(db, 1200, 10);
    List<String> entries = db.entries("m");
    assertThat(db.medium.usedBytes()).isGreaterThan(2 << 20);
    db.store.compact().join();
    long compacted = db.medium.usedBytes();
    assertThat(compacted).isLessThan(3 * db.store.stats().space().liveBytes());
    assertThat(db.store.stats().space().fileBytes()).isEqualTo(compacted);
    try (TestStore again = db.restarted()) {
      again.run(put("other", "k", "v"));
      idle(again, 2);
      assertThat(again.medium.usedBytes()).isEqualTo(compacted);
      assertThat(again.entries("m")).isEqualTo(entries);
      fillAndThin(again, 1200, 1);
      assertThat(again.afterCrash(1).entries("m")).hasSize(1200);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void shrinkingSurvivesACrashAtEveryStepTwiceInARow(boolean isDax) {
    TestStore db = new TestStore();
    db.medium.setCheapBarriers(isDax);
    fillAndThin(db, 40, 10);
    List<String> entries = db.entries("m");
    List<SimulatedMedium> left = Crashes.during(db.medium, 1, () -> db.store.compact().join());
    assertThat(left.stream().map(SimulatedMedium::usedBytes).distinct()).hasSizeGreaterThan(2);
    SplittableRandom random = new SplittableRandom(1);
    for (SimulatedMedium first : left) {
      List<SimulatedMedium> seconds = Crashes.during(first, 1, () -> db.reopenedOn(first));
      for (SimulatedMedium medium : List.of(first, seconds.get(random.nextInt(seconds.size())))) {
        try (TestStore recovered = db.reopenedOn(medium)) {
          assertThat(recovered.entries("m")).isEqualTo(entries);
          assertThat(recovered.store.stats().space().fileBytes()).isEqualTo(medium.usedBytes());
        }
      }
    }
  }

  @Test
  void aStoreThatStaysMostlyEmptyShrinksUnasked() {
    try (TestStore db = new TestStore(this::scale)) {
      fillAndThin(db, 1200, 100);
      long grown = db.medium.usedBytes();
      idle(db, 8);
      assertThat(db.medium.usedBytes()).isEqualTo(grown);
      idle(db, 10);
      assertThat(db.medium.usedBytes()).isLessThan(STANDING_BYTES);
      assertThat(db.entries("m")).hasSize(12);
    }
  }

  @Test
  void aSteadyLoadChangesNoFileAndOneThatComesInWavesSoonStopsTo() {
    try (TestStore db = new TestStore(this::scale)) {
      Set<Long> sizes = new HashSet<>();
      for (int i = 0; i < 6000; i++) {
        db.run(put("steady", "k" + i % 150, VALUE));
        monotonicNanos.addAndGet(TimeUnit.MILLISECONDS.toNanos(20));
        db.log.advance();
        db.log.manageSpace();
        if (i >= 2000) {
          sizes.add(db.medium.usedBytes());
        }
      }
      assertThat(sizes).hasSize(1);
      IntStream.range(0, 150).forEach(i -> db.run(remove("steady", "k" + i)));

      List<Boolean> shrank = new ArrayList<>();
      for (int wave = 0; wave < 3; wave++) {
        fillAndThin(db, 600, 600);
        idle(db, 20);
        shrank.add(db.medium.usedBytes() < STANDING_BYTES);
      }
      assertThat(shrank).containsExactly(true, false, false);
    }
  }

  @Test
  void aLoweredMaximumIsHonouredOnceTheLiveDataFits() {
    TestStore db = new TestStore(this::scale);
    fillAndThin(db, 1200, 1);
    maxBytes = 1_200_000;
    try (TestStore lowered = db.restarted()) {
      idle(lowered, 1);
      assertThat(lowered.medium.usedBytes()).isGreaterThan(2 << 20);
      refused(Code.STORE_FULL, () -> lowered.run(put("m", "new", VALUE)));
      IntStream.range(0, 400).forEach(i -> lowered.run(remove("m", "k" + 3 * i)));
      assertThat(lowered.store.stats().space().liveBytes()).isGreaterThan(maxBytes * 7 / 10);
      idle(lowered, 8);
      assertThat(lowered.medium.usedBytes()).isLessThanOrEqualTo(maxBytes);
      assertThat(lowered.afterCrash(1).entries("m")).hasSize(800);
    }
  }

  @Test
  void aStalledReaderDelaysShrinkingAndStopsNoWriter() {
    try (TestStore db = new TestStore(this::scale)) {
      fillAndThin(db, 600, 600);
      while (db.log.clean()) {
        IntStream.range(0, 2).forEach(i -> db.log.advance());
      }
      long grown = db.medium.usedBytes();
      Reclaimer.Guard stalled = db.log.guard();
      try (stalled) {
        idle(db, 12);
        assertThat(db.medium.usedBytes()).isEqualTo(grown);
        IntStream.range(0, 1000).forEach(i -> db.run(put("m", "k" + i, VALUE)));
      }
      assertThat(db.entries("m")).hasSize(1000);
    }
  }

  @Test
  void realFilesShrinkAndGrowUnderReadersAndWriters(@TempDir Path directory) throws IOException {
    StoreOptions.Builder options = StoreOptions.builder().epochLength(Duration.ofMillis(2));
    options.geometry = SCALED;
    AtomicBoolean done = new AtomicBoolean();
    try (HostedStore store = HostedStore.open(directory, options.build())) {
      CompletableFuture<Void> user =
          CompletableFuture.runAsync(
              () -> {
                for (int i = 0; !done.get(); i++) {
                  String earlier = i < 20 ? null : (i - 20) + VALUE;
                  String key = "k" + i % 20;
                  assertThat(
                          text(
                              store
                                  .execute(List.of(get("hot", key), put("hot", key, i + VALUE)))
                                  .get(0)
                                  .value()))
                      .isEqualTo(earlier);
                }
              },
              task -> new Thread(task).start());
      try {
        for (int round = 0; round < 4; round++) {
          IntStream.range(0, 1200).forEach(i -> store.execute(List.of(put("m", "k" + i, VALUE))));
          long grown = bytesIn(directory);
          store.execute(List.of(new Op.Drop("m")));
          store.compact().join();
          assertThat(bytesIn(directory)).isLessThan(grown / 2);
        }
      } finally {
        done.set(true);
      }
      user.join();
    }
    assertThat(StoreChecker.check(directory).problems()).isEmpty();
  }

  private static long bytesIn(Path directory) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.mapToLong(file -> file.toFile().length()).sum();
    }
  }
}
