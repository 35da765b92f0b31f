package io.txkv.index;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Interleavings.commits;
import static io.txkv.medley.Interleavings.commitsPausing;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.index.FlatMaps.Keys;
import io.txkv.index.FlatMaps.Plain;
import io.txkv.medley.CommitHook.Step;
import io.txkv.medley.FlatWord;
import io.txkv.medley.Transaction;
import io.txkv.medley.TxWord;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What must hold, in the hash map and the tree alike, while nodes are replaced and records move.
 */
@ParameterizedClass
@ValueSource(booleans = {false, true})
@Timeout(value = 2, unit = TimeUnit.MINUTES, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class RebuildTest {
  private final Plain<Long, Long> map;
  private final TxWord<Integer> linked = new TxWord<>(0);

  RebuildTest(boolean ordered) {
    map =
        ordered
            ? new FlatMaps.Ordered<>(Keys.LONGS, false)
            : FlatMaps.hashed(Keys.LONGS, 64, false);
    map.put(none(), 1L, 1L);
  }

  @Test
  void aBulkInsertCommitsAtItsFirstAttemptThoughItReplacesEveryNode() {
    commit(
        tx -> {
          for (long key = 2; key <= 10_000; key++) {
            assertThat(map.get(tx, -key)).isNull();
            assertThat(map.insert(tx, key, key)).isNull();
          }
        });
    assertThat(values()).isEqualTo(LongStream.rangeClosed(1, 10_000).boxed().toList());
  }

  @Test
  void anAbortedBulkInsertLeavesNeitherKeysNorRoom() {
    begin(tx -> LongStream.range(2, 10_000).forEach(key -> map.insert(tx, key, key))).close();
    assertThat(values()).containsExactly(1L);
    assertThat(map.nodeOf(5000L).words.length).isLessThan(200);
  }

  @Test
  void aMissFailsIfItsKeyCameAndWentWhileItCommitsThoughTheTombstoneIsShed() {
    for (int rebuildsBefore = 0; rebuildsBefore < 3; rebuildsBefore++) {
      int before = rebuildsBefore;
      List<Node> generations = new ArrayList<>(); // Held, so that validation can follow them all.
      Runnable rebuild =
          () -> {
            map.rebuild(2L);
            generations.add(map.nodeOf(2L));
          };
      assertThat(
              commitsAround(
                  tx -> assertThat(map.get(tx, 2L)).isNull(),
                  () -> {
                    for (int i = 0; i < before; i++) {
                      rebuild.run();
                    }
                    map.put(none(), 2L, 2L);
                    map.remove(none(), 2L);
                    rebuild.run();
                    rebuild.run();
                  }))
          .isFalse();
      assertThat(generations).hasSize(before + 2);
    }
  }

  @Test
  void aMissFailsIfAGenerationThatMightDisproveItHasBeenCollected() {
    Runnable meanwhile =
        () -> {
          map.rebuild(2L);
          map.put(none(), 2L, 2L);
          map.remove(none(), 2L);
          map.rebuild(2L);
          System.gc();
        };
    assertThat(commitsAround(tx -> map.get(tx, 2L), meanwhile)).isFalse();
  }

  @Test
  void aReadFailsOnceItsKeyChangesInALaterGeneration() {
    Runnable meanwhile =
        () -> {
          map.rebuild(1L);
          map.put(none(), 1L, 2L);
        };
    assertThat(commitsAround(tx -> map.get(tx, 1L), meanwhile)).isFalse();
  }

  @Test
  void aRebuildAloneFailsNoRead() {
    map.put(none(), 3L, 3L);
    map.remove(none(), 3L);
    Consumer<Transaction> reads = tx -> List.of(1L, 2L, 3L).forEach(key -> map.get(tx, key));
    assertThat(commitsAround(reads, () -> map.rebuild(1L))).isTrue();
  }

  @Test
  void aMissIsFailedByItsOwnKeyAloneWhoeverTakesTheSlotThatWasFree() {
    for (long other = 100; other < 160; other++) {
      Transaction unharmed = begin(tx -> map.get(tx, 2L));
      Transaction failed = begin(tx -> map.get(tx, 2L));
      map.put(none(), other, other);
      assertThat(commits(unharmed)).isTrue();
      map.put(none(), 2L, 2L);
      assertThat(commits(failed)).isFalse();
      map.remove(none(), 2L);
      map.remove(none(), other);
      map.rebuild(2L);
    }
  }

  @Test
  void aMoveEndsAPendingWriteSoThatItsAbortRestoresNoFreedAddress() {
    Transaction writer = begin(tx -> map.put(tx, 1L, 2L));
    assertThat(map.move(1L)).isTrue();
    assertThat(commits(writer)).isFalse();
    assertThat(map.get(none(), 1L)).isEqualTo(1);
  }

  @Test
  void aMoveFailsNoReaderAndHidesNoChange() {
    Transaction unharmed = begin(tx -> map.get(tx, 1L));
    Transaction writer = begin(tx -> map.get(tx, 1L));
    Transaction failed = begin(tx -> map.get(tx, 1L));
    assertThat(map.move(1L)).isTrue();
    assertThat(commits(unharmed)).isTrue();
    assertThat(commits(writer, tx -> map.put(tx, 1L, 1L))).isTrue();
    assertThat(map.move(1L)).isTrue();
    assertThat(commits(failed)).isFalse();
  }

  @Test
  void aThreadStoppedAtAnyWordOfARebuildStopsNobody() {
    for (int frozen = 0; frozen < 40; frozen++) {
      Transaction pending = begin(tx -> map.put(tx, 7L, 7L));
      map.startRebuild(1L);
      long[] words = map.nodeOf(1L).words;
      int step = map.nodeOf(1L) instanceof Table ? 2 : 1;
      for (int index = step - 1; index < Math.min(frozen, words.length); index += step) {
        FlatWord.freeze(words, index);
      }
      long value = frozen + 100L;
      commit(tx -> map.put(tx, 1L, value));
      commit(tx -> map.put(tx, 2L, value));
      assertThat(commits(pending)).isTrue();
      assertThat(values()).containsExactly(7L, value, value);
      commit(tx -> List.of(2L, 7L).forEach(key -> map.remove(tx, key)));
    }
  }

  @Test
  void aStalledReaderKeepsNoLaterGenerationOnTheHeap() {
    Transaction stalled = begin(tx -> map.get(tx, 2L));
    map.rebuild(2L);
    WeakReference<Node> later = new WeakReference<>(map.nodeOf(2L));
    map.rebuild(2L);
    System.gc();
    assertThat(later.get()).isNull();
    assertThat(commits(stalled)).isTrue();
  }

  @Test
  void flatAndLinkedWordsCommitOrAbortTogether() {
    for (Step step : Step.values()) {
      int before = linked.load();
      Transaction both = begin(tx -> map.put(tx, 1L, before + 2L));
      linked.nbtcCas(both, linked.load(), before + 1, true, true);
      List<Long> seen = new ArrayList<>();
      boolean committed = commitsPausing(both, step, () -> commit(tx -> seen.add(map.get(tx, 1L))));
      assertThat(committed).isEqualTo(step != Step.PREPARED);
      assertThat(linked.load()).isEqualTo(committed ? before + 1 : before);
      assertThat(seen).containsExactly(linked.load() + 1L);
    }
  }

  /** Returns whether reads commit when something happens after their version has been drawn. */
  private boolean commitsAround(Consumer<Transaction> reads, Runnable meanwhile) {
    Transaction tx = begin(reads);
    linked.nbtcCas(tx, linked.load(), 1, true, true);
    return commitsPausing(tx, Step.PREPARED, meanwhile);
  }

  private List<Long> values() {
    List<Long> values = new ArrayList<>();
    map.forEachValue(values::add);
    values.sort(null);
    return values;
  }
}
