package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.montage.Geometry;
import io.txkv.store.StoreException.Code;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RangeRemovalTest {
  private TestStore db = new TestStore();

  @AfterEach
  void close() {
    db.close();
  }

  @ParameterizedTest
  @EnumSource(names = {"BTREE", "SKIPLIST", "ROTATING_SKIPLIST", "BST"})
  void itRemovesWhatAScanOfTheSameRangeReturns(StructureType type) {
    SplittableRandom random = new SplittableRandom(7);
    db.run(new Op.Create("m", type));
    for (int round = 0; round < 300; round++) {
      for (int i = 0; i < 4; i++) {
        db.run(put("m", text(key(random)), "v"));
      }
      byte[] from = random.nextBoolean() ? null : key(random);
      byte[] to = random.nextBoolean() ? null : key(random);
      byte[] prefix = random.nextBoolean() ? null : key(random);
      int limit = random.nextInt(4);
      List<String> expected = db.entries("m");
      List<Result> results =
          db.run(
              new Op.Scan("m", from, to, prefix, limit, false, Op.Check.NONE),
              new Op.RemoveRange("m", from, to, prefix, limit));
      Result scan = results.get(0);
      scan.entries().forEach(entry -> expected.remove(text(entry.key()) + "=v"));
      assertThat(db.entries("m")).isEqualTo(expected);
      assertThat(results.get(1).numbers()).containsExactly((long) scan.entries().size());
      assertThat(results.get(1).more()).isEqualTo(scan.more());
    }
    List<String> before = db.entries("m");
    db = db.restarted();
    assertThat(db.entries("m")).isEqualTo(before);
  }

  @Test
  void expiredKeysGoUncountedAndOwnWritesCount() {
    db.run(new Op.Create("m", StructureType.BTREE), put("m", "a", "v", 5), put("m", "c", "v", 5));
    db.wallClockMillis.addAndGet(5);
    Result result = db.run(put("m", "b", "v"), all("m", 1)).get(1);
    assertThat(result.numbers()).containsExactly(1L);
    assertThat(result.more()).isFalse();
    assertThat(db.run(new Op.Size("m")).get(0).numbers()).containsExactly(0L);
  }

  @Test
  void aRangeTooLargeForOneTransactionGoesInParts() {
    String padding = "k".repeat(Limits.KEY_BYTES - 4);
    db.close();
    db = new TestStore(options -> options.geometry = Geometry.STANDARD);
    db.run(new Op.Create("m", StructureType.BTREE));
    IntStream.range(1000, 2030).forEach(i -> db.run(put("m", i + padding, "")));
    Result first = db.run(all("m", 0)).get(0);
    assertThat(first.numbers()).containsExactly(1024L);
    assertThat(first.more()).isTrue();
    assertThat(db.run(all("m", 0)).get(0).numbers()).containsExactly(6L);
  }

  @Test
  void onlyAnOrderedMapHasRangesAndAnUnknownNameIsEmpty() {
    db.run(put("hash", "k", "v"), enqueue("q", "a"));
    refused(Code.WRONG_TYPE, () -> db.run(all("hash", 0)));
    refused(Code.WRONG_TYPE, () -> db.run(all("q", 0)));
    refused(Code.BAD_REQUEST, () -> db.run(all("none", -1)));
    assertThat(db.run(all("none", 0), new Op.Size("none")))
        .allMatch(result -> result.numbers().equals(List.of(0L)));
    assertThat(db.contents()).containsOnlyKeys("hash:hash", "q:queue");
  }

  private static Op all(String map, int limit) {
    return new Op.RemoveRange(map, null, null, null, limit);
  }

  private static byte[] key(SplittableRandom random) {
    byte[] key = new byte[random.nextInt(4)];
    for (int i = 0; i < key.length; i++) {
      key[i] = (byte) (random.nextInt(3) - 1);
    }
    return key;
  }
}
