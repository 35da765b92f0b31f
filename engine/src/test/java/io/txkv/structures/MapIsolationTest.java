package io.txkv.structures;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Interleavings.commits;
import static io.txkv.medley.Interleavings.commitsPausing;
import static io.txkv.medley.Interleavings.start;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.txkv.medley.CommitHook.Step;
import io.txkv.medley.Transaction;
import io.txkv.medley.TxManager;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** Interleavings that a map must not let commit, and some that it must. */
@ParameterizedClass
@EnumSource(MapKind.class)
class MapIsolationTest {
  private final MapKind kind;
  private final TxMap<Long, Long> map;

  MapIsolationTest(MapKind kind) {
    this.kind = kind;
    this.map = kind.of(20, 10, 30);
  }

  @Test
  void aReadFailsOnceAPutOfItsKeyHasCommittedEvenBeforeTheCleanup() {
    Transaction reader = begin(tx -> map.get(tx, 20L));
    Transaction writer = begin(tx -> map.put(tx, 20L, 21L));
    commitsPausing(writer, Step.UNINSTALLED, () -> assertThat(commits(reader)).isFalse());
  }

  @Test
  void aReadFailsOnceARemovalOfItsKeyHasCommittedEvenBeforeTheCleanup() {
    Transaction reader = begin(tx -> map.get(tx, 20L));
    Transaction writer = begin(tx -> map.remove(tx, 20L));
    commitsPausing(writer, Step.UNINSTALLED, () -> assertThat(commits(reader)).isFalse());
  }

  @Test
  void aMissBesideADeadNodeFailsOnceItsKeyIsInserted() {
    for (long removed : new long[] {10, 20, 30}) {
      for (long sought = 1; sought < 40; sought++) {
        long key = sought;
        if (key % 10 != 0 || key == removed) {
          TxMap<Long, Long> fresh = kind.of(20, 10, 30);
          Transaction reader = begin();
          commitsPausing(
              begin(tx -> fresh.remove(tx, removed)),
              Step.UNINSTALLED,
              () -> {
                assertThat(fresh.get(reader, key)).isNull();
                commit(tx -> fresh.put(tx, key, 0L));
                assertThat(commits(reader)).as("missed %d beside %d", key, removed).isFalse();
              });
        }
      }
    }
  }

  @Test
  void aFailedInsertIsARead() {
    Transaction reader = begin(tx -> assertThat(map.insert(tx, 20L, 0L)).isEqualTo(20));
    map.remove(none(), 20L);
    assertThat(commits(reader)).isFalse();
  }

  @Test
  void aRemovalThatFindsNothingIsARead() {
    for (TxMap<Long, Long> subject : List.of(map, kind.of())) {
      Transaction reader = begin(tx -> assertThat(subject.remove(tx, 25L)).isNull());
      subject.put(none(), 25L, 25L);
      assertThat(commits(reader)).isFalse();
    }
  }

  @Test
  void twoReadsOfAKeyThatDifferCannotCommit() {
    Transaction reader = begin(tx -> map.get(tx, 20L));
    map.put(none(), 20L, 21L);
    assertThat(commits(reader, tx -> map.get(tx, 20L))).isFalse();
  }

  @Test
  void aMissFailsIfItsKeyCameAndWent() {
    assumeFalse(kind.shedsTombstonesAtOnce());
    Transaction reader = begin(tx -> map.get(tx, 25L));
    commit(tx -> map.put(tx, 25L, 25L));
    commit(tx -> map.remove(tx, 25L));
    assertThat(commits(reader)).isFalse();
  }

  @Test
  void noUpdateIsLost() {
    Transaction slow = begin();
    long read = map.get(slow, 20L);
    commit(tx -> map.put(tx, 20L, map.get(tx, 20L) + 1));
    assertThat(commits(slow, tx -> map.put(tx, 20L, read + 5))).isFalse();
    assertThat(map.get(none(), 20L)).isEqualTo(21);
  }

  @Test
  void aTransactionMayWriteWhatItHasRead() {
    commit(tx -> map.put(tx, 20L, map.get(tx, 20L) + 1));
    commit(tx -> map.put(tx, 25L, map.get(tx, 25L) == null ? 1L : 2L));
    assertThat(values()).containsExactlyInAnyOrder(10L, 21L, 1L, 30L);
  }

  @Test
  void anAbortRestoresWhatWasThereBeforeTheFirstWrite() {
    try (Transaction tx = begin()) {
      map.put(tx, 20L, 21L);
      map.put(tx, 20L, 22L);
      map.remove(tx, 20L);
      map.insert(tx, 20L, 23L);
      map.insert(tx, 25L, 25L);
      map.insert(tx, 24L, 24L);
    }
    assertThat(values()).containsExactlyInAnyOrder(10L, 20L, 30L);
  }

  @Test
  void thereIsNoWriteSkewOnPresentKeys() {
    assertNoWriteSkew(10, 30);
  }

  @Test
  void thereIsNoWriteSkewOnAbsentKeys() {
    for (long key = 1; key < 10; key++) {
      assertNoWriteSkew(key, 30 + key);
    }
  }

  /** Each reads the key that the other writes; one has committed but is still installed. */
  private void assertNoWriteSkew(long a, long b) {
    TxMap<Long, Long> fresh = kind.of(20, 10, 30);
    Transaction first = begin(tx -> fresh.get(tx, a));
    Transaction second = begin(tx -> fresh.get(tx, b));
    fresh.put(first, b, 0L);
    boolean committed =
        commitsPausing(
            first,
            Step.DECIDED,
            () -> assertThat(commits(second, tx -> fresh.put(tx, a, 0L))).isFalse());
    assertThat(committed).isTrue();
  }

  @Test
  void aTransactionSeesItsOwnWritesAndNobodyElseDoes() {
    Transaction writer = begin();
    map.remove(writer, 10L);
    map.remove(writer, 20L);
    assertThat(map.insert(writer, 20L, 21L)).isNull();
    map.put(writer, 25L, 25L);
    assertThat(map.put(writer, 25L, 26L)).isEqualTo(25);
    assertThat(map.get(writer, 10L)).isNull();

    assertThat(map.get(none(), 10L)).isEqualTo(10);
    assertThat(map.get(none(), 20L)).isEqualTo(20);
    assertThat(map.get(none(), 25L)).isNull();
    assertThat(values()).containsExactlyInAnyOrder(10L, 20L, 30L);

    assertThat(commits(writer)).as("reads outside a transaction abort nobody").isTrue();
    assertThat(values()).containsExactlyInAnyOrder(21L, 26L, 30L);
  }

  @Test
  void anExceptionThatRestsOnAnInconsistentViewDoesNotEscape() {
    List<Long> firstReads = new ArrayList<>();
    new TxManager()
        .transact(
            tx -> {
              long low = map.get(tx, 10L);
              firstReads.add(low);
              if (firstReads.size() == 1) {
                commit(other -> map.put(other, 30L, map.put(other, 10L, 30L)));
              }
              if (low + map.get(tx, 30L) != 40) {
                throw new IllegalStateException("the sum is wrong");
              }
              return null;
            });
    assertThat(firstReads).containsExactly(10L, 30L);
  }

  @Test
  void aThreadStoppedAtAnyStepOfItsCommitStopsNobody() {
    for (Step step : Step.values()) {
      TxMap<Long, Long> fresh = kind.of(20, 10, 30);
      Transaction stopped = begin(tx -> fresh.put(tx, 25L, fresh.remove(tx, 20L)));
      List<Long> seen = new ArrayList<>();
      boolean committed =
          commitsPausing(
              stopped,
              step,
              () -> {
                seen.add(start(() -> fresh.put(none(), 20L, 1L)).join());
                seen.add(start(() -> fresh.put(none(), 25L, 2L)).join());
              });
      assertThat(committed).isEqualTo(step != Step.PREPARED);
      assertThat(seen).containsExactly(committed ? null : 20L, committed ? 20L : null);
      assertThat(fresh.get(none(), 20L)).isEqualTo(1);
      assertThat(fresh.get(none(), 25L)).isEqualTo(2);
    }
  }

  @Test
  void aKeyThatOneTransactionRemovesAndInsertsIsNeverMissedByAVisit() {
    long[] keys = LongStream.range(0, 20).toArray();
    for (long trigger : keys) {
      TxMap<Long, Long> fresh = kind.of(keys);
      List<Long> visited = new ArrayList<>();
      fresh.forEachValue(
          value -> {
            visited.add(value);
            if (value == trigger && visited.indexOf(value) == visited.size() - 1) {
              commit(
                  tx -> {
                    LongStream.of(keys).forEach(key -> fresh.remove(tx, key));
                    LongStream.of(keys).forEach(key -> fresh.insert(tx, key, key));
                  });
            }
          });
      assertThat(visited).containsAll(LongStream.of(keys).boxed().toList());
    }
  }

  private List<Long> values() {
    List<Long> values = new ArrayList<>();
    map.forEachValue(values::add);
    return values;
  }
}
