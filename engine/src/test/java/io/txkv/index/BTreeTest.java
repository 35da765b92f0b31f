package io.txkv.index;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Interleavings.commits;
import static io.txkv.medley.Interleavings.commitsPausing;
import static io.txkv.medley.Transaction.none;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.index.FlatMaps.Keys;
import io.txkv.index.FlatMaps.Ordered;
import io.txkv.medley.CommitHook.Step;
import io.txkv.medley.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BTreeTest {
  private static final Keys<String> TEXT =
      new Keys<>(key -> key.getBytes(ISO_8859_1), bytes -> new String(bytes, ISO_8859_1));

  /** Kinds of keys that try the packing of leaves and the search of branches. */
  @SuppressWarnings("ImmutableEnumChecker")
  enum Shape {
    DECIMAL(30_000, i -> Integer.toString(i)),
    BINARY(30_000, i -> "" + (char) (i * 37 % 256) + (char) (i / 256) + "\0".repeat(i % 3)),
    LONG_PREFIX(8000, i -> "tenant/".repeat(40) + i % 7 + "/orders/".repeat(3) + i),
    ALL_ONES(4000, i -> "\377".repeat(i % 20) + (i < 20 ? "" : i)),
    NESTED(700, i -> "\0".repeat(i)),
    LONGEST(300, i -> i % 3 + "x".repeat(32_000) + i);

    final int keys;
    final IntFunction<String> key;

    Shape(int keys, IntFunction<String> key) {
      this.keys = keys;
      this.key = key;
    }
  }

  private final Ordered<Long, Long> tree = new Ordered<>(Keys.LONGS, false);

  @ParameterizedTest
  @EnumSource
  void itBehavesLikeAModelWhileItSwellsAndEmpties(Shape shape) {
    Ordered<String, Integer> map = new Ordered<>(TEXT, false);
    NavigableMap<String, Integer> model = new TreeMap<>();
    Random random = new Random(shape.keys);
    random.ints(shape.keys / 4, 0, shape.keys).forEach(i -> model.put(shape.key.apply(i), i));
    map.load(List.copyOf(model.keySet()), List.copyOf(model.values()));
    for (int round = 0; round < 5 * shape.keys; round++) {
      String key = shape.key.apply(random.nextInt(shape.keys));
      Integer old = round < shape.keys ? map.put(none(), key, round) : map.remove(none(), key);
      assertThat(old).isEqualTo(round < shape.keys ? model.put(key, round) : model.remove(key));
      if (round % 50 == 0) {
        boolean reverse = random.nextBoolean();
        String bound = key.substring(0, Math.max(0, key.length() - random.nextInt(3)));
        int limit = 1 + random.nextInt(300);
        List<Integer> seen = new ArrayList<>();
        commit(
            tx ->
                map.scan(
                    tx,
                    reverse ? null : bound,
                    reverse ? bound : null,
                    reverse,
                    (each, value) -> seen.add(value) && seen.size() < limit));
        NavigableMap<String, Integer> range =
            reverse ? model.headMap(bound, false).descendingMap() : model.tailMap(bound, true);
        assertThat(seen).isEqualTo(range.values().stream().limit(limit).toList());
      }
    }
    List<String> keys = new ArrayList<>();
    map.scan(none(), null, null, false, (key, value) -> keys.add(key));
    assertThat(keys).isEqualTo(List.copyOf(model.keySet()));
  }

  @Test
  void aSlidingWindowLeavesNoEmptyLeavesBehind() {
    for (long key = 0; key < 60_000; key++) {
      tree.put(none(), key, key);
      tree.remove(none(), key - 1000);
    }
    assertThat(leaves()).hasSizeLessThan(16);
    LongStream.range(0, 1000).forEach(back -> tree.remove(none(), 59_999 - back));
    assertThat(leaves()).hasSize(1);
  }

  @Test
  void aLeafKeepsOnlyWhatItsKeysDoNotShare() {
    LongStream.range(0, 2000).forEach(key -> tree.put(none(), key, key));
    assertThat(((Leaf) tree.nodeOf(1000L)).prefixBytes).isGreaterThanOrEqualTo(6);
  }

  @Test
  void twoLeavesThatInviteEachOtherAndStopAreFinishedByOthers() {
    fill();
    List<Leaf> before = leaves();
    before.forEach(leaf -> tree.tree().startReplacing(leaf, true));
    for (long key = 0; key < 1000; key++) {
      assertThat(tree.put(none(), key, -key)).isEqualTo(key % 2 == 0 ? key : null);
    }
    assertThat(leaves()).doesNotContainAnyElementsOf(before);
    assertThat(scan(none(), 0, 1000)).hasSize(1000);
  }

  @Test
  void aLeafIsMergedAwayThoughItsNeighbourWasBusyWhenItEmptied() {
    fill();
    List<Leaf> before = leaves();
    List<Long> first = new ArrayList<>();
    tree.scan(
        none(),
        null,
        null,
        false,
        (key, value) -> tree.nodeOf(key) == before.get(0) && first.add(key));
    for (long key : first) {
      tree.tree().startReplacing(leaves().get(1), false);
      tree.remove(none(), key);
    }
    assertThat(leaves()).hasSize(before.size() - 1);
  }

  @Test
  void aMergeKeepsThePendingWritesOfBothLeavesAndFailsNoScan() {
    fill();
    List<Leaf> before = leaves();
    Transaction writer = begin(tx -> assertThat(scan(tx, 0, 1000)).hasSize(500));
    LongStream.range(0, 10).forEach(i -> tree.put(writer, 100 * i, -1L));
    assertThat(commitsPausing(writer, Step.PREPARED, () -> tree.rebuild(0L))).isTrue();
    assertThat(leaves()).doesNotContain(before.get(0), before.get(1));
    assertThat(scan(none(), 0, 1000)).filteredOn(value -> value < 0).hasSize(10);
  }

  @Test
  void aScanFailsIfAKeyCameAndWentWhileItCommitsThoughTheTombstoneIsShed() {
    fill();
    List<Node> generations = new ArrayList<>(); // Held, so that validation can follow them all.
    for (long phantom = 101; phantom < 900; phantom += 38) {
      long key = phantom;
      Transaction reader = begin(tx -> scan(tx, 100, 900));
      tree.put(reader, 5000L, 0L);
      Runnable meanwhile =
          () -> {
            tree.rebuild(key);
            generations.addAll(leaves());
            tree.put(none(), key, key);
            tree.remove(none(), key);
            tree.rebuild(key);
          };
      assertThat(commitsPausing(reader, Step.PREPARED, meanwhile)).isFalse();
    }
    assertThat(generations).isNotEmpty();
  }

  @Test
  void aScanFailsOnAPhantomInALeafThatHasSplitSince() {
    fill();
    Transaction reader = begin(tx -> scan(tx, 100, 103));
    LongStream.range(52, 500).forEach(half -> tree.put(none(), 2 * half + 1, 0L));
    tree.put(none(), 101L, 0L);
    assertThat(commits(reader)).isFalse();
  }

  @Test
  void aLongScanOutlastsMovesOfAllItsRecords() {
    fill();
    Transaction reader = begin(tx -> scan(tx, 0, 1000));
    LongStream.range(0, 500).forEach(half -> assertThat(tree.move(2 * half)).isTrue());
    assertThat(commits(reader)).isTrue();
  }

  @Test
  void aScanWhoseVisitorThrewRestsOnWhatThatSaw() {
    fill();
    Transaction unharmed = begin(this::scanUntilThrown);
    Transaction failed = begin(this::scanUntilThrown);
    tree.put(none(), 11L, 0L);
    assertThat(commits(unharmed)).isTrue();
    tree.put(none(), 9L, 0L);
    assertThat(commits(failed)).isFalse();
  }

  private void scanUntilThrown(Transaction tx) {
    try {
      tree.scan(tx, null, null, false, (key, value) -> 1 / (10 - key) >= 0);
    } catch (ArithmeticException atTen) {
      // The transaction goes on.
    }
  }

  private void fill() {
    LongStream.range(0, 500).forEach(half -> tree.put(none(), 2 * half, 2 * half));
    assertThat(leaves()).hasSizeGreaterThan(3);
  }

  private List<Long> scan(Transaction tx, long from, long to) {
    List<Long> values = new ArrayList<>();
    tree.scan(tx, from, to, false, (key, value) -> values.add(value));
    return values;
  }

  private List<Leaf> leaves() {
    List<Leaf> leaves = new ArrayList<>();
    for (byte[] low = BTree.LOWEST_KEY; low != null; low = leaves.get(leaves.size() - 1).high) {
      leaves.add(tree.tree().leafFor(low));
    }
    return leaves;
  }
}
