package io.txkv.store;

import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.medley.Transaction;
import io.txkv.montage.Capture;
import io.txkv.montage.Geometry;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What shows only once a structure has many nodes, or a log many rounds of recovery. */
class LargeStructuresTest {
  @Test
  void recoveryOnAllCoresFindsTheNewestOfEachKeyAndCountsTheRestAsDead() {
    TestStore db =
        new TestStore(options -> options.geometry = new Geometry(64 << 10, 4096, 16, 64));
    db.run(
        new Op.Create("tree", StructureType.BTREE),
        new Op.Create("old", StructureType.MICHAEL_HASH));
    Random random = new Random(1);
    for (int batch = 0; batch < 900; batch++) {
      List<Op> ops = new ArrayList<>();
      for (int i = 0; i < 100; i++) {
        String map = List.of("hash", "hash", "tree", "old").get(i % 4);
        String key = "customer/" + random.nextInt(20_000);
        String value = Integer.toString(batch).repeat(random.nextInt(3000) == 0 ? 5000 : 30);
        ops.add(random.nextInt(5) == 0 ? TestStore.remove(map, key) : put(map, key, value));
      }
      ops.add(TestStore.enqueue("q", "item" + batch));
      db.store.execute(ops);
    }
    assertThat(db.store.stats().space().usedBytes()).isGreaterThan(9 << 20);
    Map<String, List<String>> contents = db.contents();
    List<StoreStats.Structure> structures = db.store.structures();
    long indexBytes = db.store.stats().space().indexBytes();
    try (TestStore restarted = db.restarted()) {
      assertThat(restarted.store.structures()).isEqualTo(structures);
      assertThat(restarted.store.stats().space().indexBytes()).isEqualTo(indexBytes);
      cleanAll(restarted);
      StoreStats.Space space = restarted.store.stats().space();
      assertThat(space.usedBytes()).isLessThan(space.liveBytes() * 3 / 2);
      assertThat(restarted.contents()).isEqualTo(contents);
    }
  }

  @Test
  void keysAreSortedWhateverTheyShare() {
    Random random = new Random(2);
    TreeSet<String> sorted = new TreeSet<>();
    while (sorted.size() < 20_000) {
      StringBuilder key =
          new StringBuilder(List.of("", "shared/start/", "\0\0\0\0\0\0").get(random.nextInt(3)));
      random.ints(random.nextInt(12), 0, 3).forEach(i -> key.append("\0a\377".charAt(i)));
      sorted.add(key.toString());
    }
    IntStream.range(0, 3000).forEach(length -> sorted.add("n".repeat(length)));
    List<String> keys = new ArrayList<>(sorted);
    Collections.shuffle(keys, random);
    List<String> seen = new ArrayList<>();
    KeySort.forEachInOrder(
        LongStream.range(0, keys.size()).toArray(),
        address -> bytes(keys.get((int) address)),
        (key, address) -> seen.add(text(key)));
    assertThat(seen).isEqualTo(List.copyOf(sorted));
  }

  @Test
  void bothHashMapsGiveTheSamePagesAndCursors() {
    try (TestStore db = new TestStore()) {
      db.run(new Op.Create("old", StructureType.MICHAEL_HASH));
      IntStream.range(0, 5000)
          .forEach(i -> db.run(put("old", "k" + i, ""), put("new", "k" + i, "")));
      byte[] cursor = null;
      do {
        List<Result> pages =
            db.run(new Op.Page("old", null, cursor, 250), new Op.Page("new", null, cursor, 250));
        assertThat(keysOf(pages.get(1))).isEqualTo(keysOf(pages.get(0)));
        cursor = pages.get(0).cursor();
        assertThat(pages.get(1).cursor()).isEqualTo(cursor);
      } while (cursor != null);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aDropFreesItsBytesAtOnceAndLeavesTheWalkToAnotherThread(StructureType type) {
    try (TestStore db = new TestStore(options -> options.background = true)) {
      db.run(put("kept", "k", "v"));
      StoreStats.Space before = db.store.stats().space();
      db.run(new Op.Create("m", type));
      for (int i = 0; i < 1000; i++) {
        String value = "v".repeat(i % 50 == 0 ? 900 : 50);
        db.run(
            type == StructureType.QUEUE
                ? TestStore.enqueue("m", value)
                : put("m", "k" + i * 7919 % 1000, value));
      }
      Catalog catalog = ((MontageStore) db.store).engine.catalog;
      // The walk needs the cleaner to stand still, as a capture does, so none can finish in here.
      db.log
          .capture(
              capture -> {
                CompletableFuture.runAsync(() -> db.run(new Op.Drop("m"))).join();
                StoreStats.Space after = db.store.stats().space();
                assertThat(after.liveBytes()).isEqualTo(before.liveBytes());
                assertThat(after.indexBytes()).isEqualTo(before.indexBytes());
                return capture;
              })
          .close();
      catalog.discards.whenDone().join();
      cleanAll(db);
      assertThat(db.store.stats().space().usedBytes()).isLessThan(20_000);
      assertThat(db.read("kept", "k")).isEqualTo("v");
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "QUEUE")
  void aReadOfADamagedRecordFailsAndNamesThePlace(StructureType type) {
    byte[] marker = bytes("<marker>");
    for (String value : List.of("<marker>", "v".repeat(700) + "<marker>")) {
      TestStore db = new TestStore();
      db.run(new Op.Create("m", type), put("m", "k", value), put("m", "sound", "v"));
      String file =
          db.medium.list().stream()
              .filter(name -> name.contains("pool"))
              .sorted()
              .findFirst()
              .orElseThrow();
      byte[] contents = db.medium.contents(file);
      int offset =
          IntStream.range(0, contents.length - marker.length)
              .filter(
                  at -> Arrays.equals(contents, at, at + marker.length, marker, 0, marker.length))
              .findFirst()
              .orElseThrow();
      db.medium.flipByte(file, offset);
      assertThat(Refusals.refused(StoreException.Code.STORAGE_FAILED, () -> db.read("m", "k")))
          .hasMessageContaining(file + " is damaged at offset");
      assertThat(db.read("m", "sound")).isEqualTo("v");
    }
  }

  @Test
  void anIdleStoreKeepsNoValueOnTheHeap() {
    try (TestStore db = new TestStore()) {
      List<Op> ops = new ArrayList<>(List.of(put("m", "k", "v")));
      WeakReference<byte[]> value = new WeakReference<>(((Op.Put) ops.get(0)).value().bytes());
      db.store.execute(ops);
      ops.clear();
      System.gc();
      assertThat(value.get()).isNull();
    }
  }

  @Test
  void aWalkThatKeepsTheCleanerFromWritersIsCancelled() {
    TestStore db =
        new TestStore(
            options -> {
              options.background = true;
              options.maxSizeBytes = 200 << 10;
            });
    db.run(put("m", "k", "v"));
    CompletableFuture<?>[] writer = {null};
    Runnable overwrite =
        () -> IntStream.range(0, 2000).forEach(i -> db.run(put("m", "k", "v".repeat(200))));
    assertThatThrownBy(
            () ->
                db.log.capture(
                    capture -> {
                      writer[0] = CompletableFuture.runAsync(overwrite);
                      while (!writer[0].isDone()) {
                        capture.gather(Definition.POSITION.id(), visitor -> {});
                      }
                      return capture;
                    }))
        .hasMessage(Capture.CANCELLED);
    writer[0].join();
    db.close();
  }

  @Test
  void aTransactionHoldsNothingOfTheValuesThatItRemoves() {
    try (TestStore db = new TestStore()) {
      db.run(put("m", "k", "v"));
      Engine engine = ((MontageStore) db.store).engine;
      try (Transaction tx = engine.manager.txBegin()) {
        Attempt attempt = new Attempt(engine, tx, null);
        WeakReference<?> removed =
            new WeakReference<>(((StoredMap) attempt.find("m")).remove(attempt, bytes("k")));
        assertThat(attempt.staging.isEmpty()).isFalse();
        System.gc();
        assertThat(removed.get()).isNull();
      }
    }
  }

  private static List<String> keysOf(Result page) {
    return page.entries().stream().map(entry -> text(entry.key())).toList();
  }

  private static void cleanAll(TestStore db) {
    db.store.sync();
    while (db.log.clean()) {
      db.log.advance();
    }
    db.log.advance();
    db.log.advance();
  }
}
