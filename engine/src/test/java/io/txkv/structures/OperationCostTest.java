package io.txkv.structures;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.Transaction;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Costs, counted in comparisons. The order here has no prefix, so every hop makes one. */
class OperationCostTest {
  private static final String SKIPLISTS = "io.txkv.structures.MapKind#skiplists";
  private static final String ORDERED = "io.txkv.structures.MapKind#linkedOrdered";
  private static final int MANY = 100_000;

  private long comparisons;
  private long allowance = Long.MAX_VALUE;

  private final KeyOrder<Integer> counting =
      (first, second) -> {
        if (++comparisons > allowance) {
          throw new AssertionError("more than " + allowance + " comparisons");
        }
        return Integer.compare(first, second);
      };

  @ParameterizedTest
  @CsvSource({"FRASER,100000", "FRASER,1000000", "ROTATING,100000", "ROTATING,1000000"})
  void aScanCostsOneSearchAndThenAConstantOrInReverseALogarithmForEachEntry(
      MapKind kind, int size) {
    TxOrderedMap<Integer, Integer> map = loaded(kind, size);
    double search = 2 * log2(size);
    for (int length : new int[] {1, 100, 10_000}) {
      double forward = meanScanCost(map, size, length, false);
      double reverse = meanScanCost(map, size, length, true);
      System.out.printf(
          "%s, %d keys, %d entries: %.0f comparisons forward, %.0f in reverse%n",
          kind, size, length, forward, reverse);
      assertThat(forward).isBetween((double) length, search + 2 * length);
      assertThat(reverse).isBetween((double) length, search * length);
    }
  }

  private double meanScanCost(
      TxOrderedMap<Integer, Integer> map, int size, int length, boolean reverse) {
    int scans = Math.min(200, 50_000 / length);
    Random random = new Random(length);
    comparisons = 0;
    for (int i = 0; i < scans; i++) {
      int start = length + random.nextInt(size - 2 * length);
      List<Integer> seen = new ArrayList<>();
      commit(
          tx ->
              map.scan(
                  tx,
                  reverse ? 0 : start,
                  reverse ? start : size,
                  reverse,
                  (key, value) -> seen.add(key) && seen.size() < length));
      assertThat(seen).hasSize(length).endsWith(reverse ? start - length : start + length - 1);
    }
    return (double) comparisons / scans;
  }

  @ParameterizedTest
  @CsvSource({
    "FRASER,rising", "FRASER,falling", "FRASER,random",
    "ROTATING,rising", "ROTATING,falling", "ROTATING,random",
    "TREE,rising", "TREE,falling", "TREE,random"
  })
  void oneTransactionOfManyInsertsAndReadsIsNotQuadratic(MapKind kind, String arrival) {
    TxOrderedMap<Integer, Integer> map = kind.newOrdered(counting);
    int size = kind == MapKind.TREE ? MANY / 4 : MANY;
    allowance = 600L * size;
    commit(
        tx -> {
          keys(size, arrival).forEach(key -> map.insert(tx, key, key));
          assertThat(keys(size, "random")).allMatch(key -> key.equals(map.get(tx, key)));
        });
    if (kind != MapKind.TREE) {
      assertSearchesAreLogarithmic(map, keys(size, "random"));
    }
  }

  @ParameterizedTest
  @MethodSource(SKIPLISTS)
  void oneTransactionThatTakesManyEntriesFromEitherEndIsNotQuadratic(MapKind kind) {
    int size = MANY / 5;
    TxOrderedMap<Integer, Integer> map = loaded(kind, size);
    for (boolean reverse : new boolean[] {false, true}) {
      comparisons = 0;
      allowance = 600L * size;
      try (Transaction tx = begin()) {
        for (int i = 0; i < size; i++) {
          assertThat(map.remove(tx, end(tx, map, reverse))).isEqualTo(reverse ? size - 1 - i : i);
        }
      }
      assertSearchesAreLogarithmic(map, keys(size, "random")); // The abort restored the index.
    }
  }

  @ParameterizedTest
  @MethodSource(SKIPLISTS)
  void theCleanupOfManyRemovalsAboveManyInsertsIsNotQuadratic(MapKind kind) {
    int size = MANY / 5;
    TxOrderedMap<Integer, Integer> map = loaded(kind, size);
    allowance = 1000L * size;
    commit(
        tx -> {
          keys(size, "rising").forEach(key -> map.remove(tx, key));
          keys(size, "rising").forEach(key -> map.insert(tx, -1 - key, key));
        });
    assertThat(end(none(), map, true)).isEqualTo(-1);
  }

  @ParameterizedTest
  @MethodSource(SKIPLISTS)
  void aSkiplistStaysCheapAsAPriorityQueue(MapKind kind) {
    int size = 1000;
    TxOrderedMap<Integer, Integer> map = loaded(kind, size);
    allowance = 150L * MANY;
    for (int next = size; next < size + MANY; next++) {
      int key = next;
      commit(tx -> map.insert(tx, key, map.remove(tx, end(tx, map, false))));
    }
    assertThat(end(none(), map, false)).isEqualTo(MANY);
  }

  @ParameterizedTest
  @MethodSource(ORDERED)
  void loadingGivesABalancedMap(MapKind kind) {
    assertSearchesAreLogarithmic(loaded(kind, MANY), keys(MANY, "random"));
  }

  @Test
  void theRotatingSkiplistDropsLevelsAsItShrinksAndGrowsBackOverThem() {
    RotatingSkipList<Integer, Integer> map = new RotatingSkipList<>(counting);
    keys(MANY, "rising").forEach(key -> map.put(none(), key, key));
    int tallest = (int) Math.pow(3, 10) - 1;
    List<Integer> others = keys(MANY, "random");
    others.remove(Integer.valueOf(tallest));
    others.forEach(key -> map.remove(none(), key));
    assertThat(map.levels().zero()).isPositive();
    assertThat(map.levels().height()).isLessThanOrEqualTo(5);
    others.forEach(key -> map.put(none(), key, key));
    assertSearchesAreLogarithmic(map, keys(MANY, "random"));
  }

  @Test
  void aTreeOfSortedKeysDoesNotOverflowTheStack() {
    TxOrderedMap<Integer, Integer> map = MapKind.TREE.newOrdered(counting);
    commit(tx -> keys(MANY, "rising").forEach(key -> map.put(tx, key, key)));
    List<Integer> seen = new ArrayList<>();
    map.forEachValue(seen::add);
    commit(tx -> map.scan(tx, null, null, true, (key, value) -> seen.add(key)));
    assertThat(seen).hasSize(2 * MANY);
    assertThat(map.remove(none(), MANY - 1)).isEqualTo(MANY - 1);
  }

  private void assertSearchesAreLogarithmic(TxMap<Integer, Integer> map, List<Integer> keys) {
    List<Integer> sample = keys.subList(0, 5000);
    comparisons = 0;
    allowance = (long) (4 * log2(keys.size()) * sample.size());
    commit(tx -> assertThat(sample).allMatch(key -> key.equals(map.get(tx, key))));
  }

  private TxOrderedMap<Integer, Integer> loaded(MapKind kind, int size) {
    TxOrderedMap<Integer, Integer> map = kind.newOrdered(counting);
    List<Integer> keys = keys(size, "rising");
    map.load(keys, keys);
    return map;
  }

  private static int end(Transaction tx, TxOrderedMap<Integer, Integer> map, boolean high) {
    List<Integer> seen = new ArrayList<>();
    map.scan(tx, null, null, high, (key, value) -> !seen.add(key));
    return seen.get(0);
  }

  private static List<Integer> keys(int size, String arrival) {
    List<Integer> keys = new ArrayList<>(IntStream.range(0, size).boxed().toList());
    if (arrival.equals("falling")) {
      Collections.reverse(keys);
    } else if (arrival.equals("random")) {
      Collections.shuffle(keys, new Random(size));
    }
    return keys;
  }

  private static double log2(int size) {
    return Math.log(size) / Math.log(2);
  }
}
