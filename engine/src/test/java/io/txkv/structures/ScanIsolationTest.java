package io.txkv.structures;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Interleavings.commits;
import static io.txkv.medley.Interleavings.commitsPausing;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.CommitHook.Step;
import io.txkv.medley.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** What a scan conflicts with, tried for every range and every change of a small map. */
@ParameterizedClass
@MethodSource("io.txkv.structures.MapKind#ordered")
class ScanIsolationTest {
  private static final long[] KEYS = {4, 2, 8, 6};
  private static final long LAST_KEY = 9;

  private record Scan(Long from, Long to, boolean reverse, int limit) {
    List<String> run(Transaction tx, TxOrderedMap<Long, Long> map) {
      List<String> seen = new ArrayList<>();
      map.scan(
          tx,
          from,
          to,
          reverse,
          (key, value) -> seen.add(key + "=" + value) && seen.size() < limit);
      return seen;
    }
  }

  private final MapKind kind;

  ScanIsolationTest(MapKind kind) {
    this.kind = kind;
  }

  @Test
  void noPutThatChangesAScansResultLetsItCommit() {
    forEveryScanAndKey(
        (scan, key) -> {
          TxOrderedMap<Long, Long> map = kind.orderedOf(KEYS);
          assertFailsIfChanged(scan, map, tx -> map.put(tx, key, 0L));
        });
  }

  @Test
  void noRemovalThatChangesAScansResultLetsItCommit() {
    forEveryScanAndKey(
        (scan, key) -> {
          TxOrderedMap<Long, Long> map = kind.orderedOf(KEYS);
          if (map.get(none(), key) != null) {
            assertFailsIfChanged(scan, map, tx -> map.remove(tx, key));
          }
        });
  }

  @Test
  void noPhantomHidesBehindADeadNode() {
    forEveryScanAndKey(
        (scan, key) -> {
          TxOrderedMap<Long, Long> map = kind.orderedOf(KEYS);
          commitsPausing(
              begin(tx -> map.remove(tx, 4L)),
              Step.UNINSTALLED,
              () -> assertFailsIfChanged(scan, map, tx -> map.put(tx, key, 0L)));
        });
  }

  @Test
  void twoTransactionsThatEachFindARangeEmptyCannotBothFillIt() {
    TxOrderedMap<Long, Long> map = kind.orderedOf();
    Scan all = new Scan(null, null, false, 9);
    Transaction first = begin(tx -> all.run(tx, map));
    Transaction second = begin(tx -> all.run(tx, map));
    assertThat(commits(first, tx -> map.put(tx, 1L, 1L))).isTrue();
    assertThat(commits(second, tx -> map.put(tx, 2L, 2L))).isFalse();
  }

  @Test
  void aScanDoesNotConflictWithChangesBeyondWhereItStopped() {
    for (boolean reverse : new boolean[] {false, true}) {
      TxOrderedMap<Long, Long> map = kind.orderedOf(40, 20, 60, 10, 30, 50, 70);
      Scan scan = new Scan(30L, 50L, reverse, 2);
      Transaction reader = begin(tx -> assertThat(scan.run(tx, map)).hasSize(2));
      for (long key : new long[] {5, 20, 25, 50, 55, 60}) {
        commit(tx -> map.put(tx, key, 0L));
      }
      commit(tx -> map.remove(tx, 70L));
      assertThat(commits(reader)).isTrue();
    }
  }

  @Test
  void aScanOutsideATransactionStaysInOrderWhileItsKeysComeAndGo() {
    for (boolean reverse : new boolean[] {false, true}) {
      TxOrderedMap<Long, Long> map = kind.orderedOf(KEYS);
      List<Long> seen = new ArrayList<>();
      map.scan(
          none(),
          null,
          null,
          reverse,
          (key, value) -> {
            Arrays.stream(KEYS).forEach(each -> map.remove(none(), each));
            Arrays.stream(KEYS).forEach(each -> map.put(none(), each, each));
            return seen.add(key) && seen.size() < 9;
          });
      assertThat(seen).isEqualTo(reverse ? List.of(8L, 6L, 4L, 2L) : List.of(2L, 4L, 6L, 8L));
    }
  }

  private static void assertFailsIfChanged(
      Scan scan, TxOrderedMap<Long, Long> map, Consumer<Transaction> change) {
    Transaction reader = begin();
    List<String> before = scan.run(reader, map);
    List<Boolean> committed = new ArrayList<>();
    commitsPausing(begin(change), Step.UNINSTALLED, () -> committed.add(commits(reader)));
    if (committed.get(0)) {
      assertThat(scan.run(none(), map)).as("%s", scan).isEqualTo(before);
    }
  }

  private static void forEveryScanAndKey(BiConsumer<Scan, Long> check) {
    List<Long> bounds = Arrays.asList(null, 2L, 3L, 4L, 5L, 8L, 9L);
    for (Long from : bounds) {
      for (Long to : bounds) {
        for (int limit : new int[] {1, 2, 9}) {
          for (long key = 1; key <= LAST_KEY; key++) {
            check.accept(new Scan(from, to, false, limit), key);
            check.accept(new Scan(from, to, true, limit), key);
          }
        }
      }
    }
  }
}
