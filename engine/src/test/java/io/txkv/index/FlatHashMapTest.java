package io.txkv.index;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Interleavings.commits;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.index.FlatMaps.Keys;
import io.txkv.index.FlatMaps.Plain;
import io.txkv.index.HeapRecords.Entry;
import io.txkv.medley.Transaction;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FlatHashMapTest {
  private final Plain<Long, Long> colliding = FlatMaps.hashed(Keys.LONGS, 0, false);

  @Test
  void aMissFailsOnceItsKeyHasComeBehindAnotherThatHasGoneAgain() {
    Transaction reader = begin(tx -> assertThat(colliding.get(tx, 1L)).isNull());
    colliding.put(none(), 2L, 2L);
    colliding.put(none(), 1L, 1L);
    colliding.remove(none(), 2L);
    colliding.rebuild(1L);
    assertThat(commits(reader)).isFalse();
    assertThat(colliding.get(none(), 1L)).isEqualTo(1);
  }

  @Test
  void aMissBesideKeysOfItsHashFailsOnceItsKeyTakesAnyOfTheirSlots() {
    for (long removed = 2; removed <= 4; removed++) {
      Plain<Long, Long> map = FlatMaps.hashed(Keys.LONGS, 0, false);
      LongStream.rangeClosed(2, 4).forEach(key -> map.put(none(), key, key));
      Transaction reader = begin(tx -> assertThat(map.get(tx, 1L)).isNull());
      map.remove(none(), removed);
      map.put(none(), 1L, 1L);
      assertThat(commits(reader)).isFalse();
    }
  }

  @Test
  void twoInsertsOfOneKeyCannotTakeTwoSlots() {
    colliding.put(none(), 2L, 2L);
    Transaction second = begin(tx -> colliding.insert(tx, 1L, 1L));
    colliding.remove(none(), 2L);
    commit(tx -> colliding.insert(tx, 1L, -1L));
    assertThat(commits(second)).isFalse();
    assertThat(listed(colliding, 10, () -> {})).containsExactly(-1L);
  }

  @Test
  void keysThatOneTransactionRemovesAndPutsBackKeepTheirSlots() {
    LongStream.rangeClosed(1, 3).forEach(key -> colliding.put(none(), key, key));
    commit(
        tx -> {
          LongStream.rangeClosed(1, 3).forEach(key -> colliding.remove(tx, key));
          List.of(4L, 3L, 2L, 1L).forEach(key -> colliding.insert(tx, key, key));
        });
    assertThat(listed(colliding, 10, () -> {})).containsExactly(1L, 2L, 3L, 4L);
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 64})
  void itBehavesLikeAModelWhileItSwellsAndEmpties(int hashBits) {
    Plain<Long, Long> map = FlatMaps.hashed(Keys.LONGS, hashBits, false);
    Map<Long, Long> model = new HashMap<>();
    Random random = new Random(hashBits);
    int keys = hashBits == 4 ? 600 : 20_000;
    for (long round = 0; round < 8L * keys; round++) {
      long key = random.nextInt(keys);
      if (random.nextInt(10) < (round / (2L * keys) % 2 == 0 ? 9 : 1)) {
        assertThat(map.put(none(), key, round)).isEqualTo(model.put(key, round));
      } else {
        assertThat(map.remove(none(), key)).isEqualTo(model.remove(key));
      }
    }
    assertThat(listed(map, 70, () -> {}).stream().sorted())
        .isEqualTo(model.values().stream().sorted().toList());
  }

  @Test
  void aCursorListsEachKeyOnceAndInOneOrderWhateverTheTablesDoMeanwhile() {
    Plain<Long, Long> map = FlatMaps.hashed(Keys.LONGS, 64, false);
    LongStream.range(0, 500).forEach(key -> map.put(none(), key, key));
    List<Long> quiet = listed(map, 1000, () -> {});
    long[] next = {-1};
    List<Long> busy =
        listed(
            map,
            200,
            () ->
                LongStream.range(0, next[0] > -20_000 ? 2000 : 0)
                    .forEach(i -> map.put(none(), next[0], next[0]--)));
    assertThat(((Table) map.nodeOf(1L)).depth).isPositive();
    assertThat(busy.stream().filter(value -> value >= 0)).hasSize(500).isEqualTo(quiet);
  }

  @Test
  void aPageConflictsWithChangesToItsStretchAlone() {
    Plain<Long, Long> map = FlatMaps.hashed(Keys.LONGS, 64, false);
    LongStream.range(0, 40).forEach(key -> map.put(none(), key, key));
    for (long key = 0; key < 80; key++) {
      List<Long> before = new ArrayList<>();
      List<Long> after = new ArrayList<>();
      Transaction reader = begin(tx -> page(map, tx, HashedIndex.EDGE, 20, before));
      Long old = map.put(none(), key, -1 - key);
      page(map, none(), HashedIndex.EDGE, 20, after);
      assertThat(commits(reader)).isEqualTo(after.equals(before));
      if (old == null) {
        map.remove(none(), key);
      }
    }
  }

  @Test
  void itTakesAtMost32BytesAKeyAsItGrowsAndGivesThemBack() {
    Plain<Long, Long> map = FlatMaps.hashed(Keys.LONGS, 64, false);
    for (long key = 1; key <= 30_000; key++) {
      map.put(none(), key, key);
      if (key % 1000 == 0) {
        assertThat(tableBytes(map)).isLessThanOrEqualTo(32 * key);
      }
    }
    LongStream.rangeClosed(101, 30_000).forEach(key -> map.remove(none(), key));
    assertThat(tableBytes(map)).isLessThan(16_000);
    for (long key = -1; key > -30_000; key--) {
      map.put(none(), key, key);
      map.remove(none(), key);
    }
    assertThat(tableBytes(map)).as("with tombstones shed").isLessThan(16_000);
  }

  private static long tableBytes(Plain<Long, Long> map) {
    Set<Node> tables = Collections.newSetFromMap(new IdentityHashMap<>());
    LongStream.range(0, 1000).forEach(key -> tables.add(map.nodeOf(key)));
    return tables.stream().mapToLong(table -> (long) Long.BYTES * table.words.length).sum();
  }

  private static List<Long> listed(Plain<Long, Long> map, int pageSize, Runnable betweenPages) {
    List<Long> all = new ArrayList<>();
    int[] position = {HashedIndex.EDGE};
    do {
      commit(tx -> position[0] = page(map, tx, position[0], all.size() + pageSize, all));
      betweenPages.run();
    } while (position[0] != HashedIndex.EDGE);
    return all;
  }

  private static int page(
      Plain<Long, Long> map, Transaction tx, int from, int most, List<Long> to) {
    return ((FlatHashMap<Entry<Long>>) map.index)
        .visit(tx, from, record -> to.add(record.value()) && to.size() < most);
  }
}
