package io.txkv.medley;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Interleavings.commits;
import static io.txkv.medley.Interleavings.start;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.medley.TransactionAborted.Reason;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Phaser;
import org.junit.jupiter.api.Test;

class SemanticLocksTest {
  private final TxManager manager = new TxManager();
  private final SemanticLocks<String> locks = new SemanticLocks<>();
  private final Map<String, Integer> counters =
      Collections.synchronizedMap(new HashMap<>(Map.of("a", 0, "b", 0)));

  private int get(Transaction tx, String key) {
    return locks.read(tx, key, () -> counters.get(key));
  }

  private int increment(Transaction tx, String key) {
    int next = get(tx, key) + 1;
    return locks.update(tx, key, () -> counters.put(key, next), old -> counters.put(key, old));
  }

  @Test
  void anAbortRunsTheInversesBackwardsAndFreesTheLocks() {
    try (Transaction tx = begin()) {
      increment(tx, "a");
      assertThat(increment(tx, "a")).isEqualTo(1);
    }
    assertThat(get(none(), "a")).isZero();
  }

  @Test
  void aLockedKeyIsKeptFromOthersUntilTheCommitAndOtherKeysAreNot() {
    Transaction holder = begin(tx -> increment(tx, "a"));
    assertThat(start(() -> commits(begin(), tx -> get(tx, "a"))).join()).isFalse();
    assertThat(start(() -> commits(begin(), tx -> increment(tx, "b"))).join()).isTrue();
    holder.txEnd();
    assertThat(start(() -> get(none(), "a")).join()).isEqualTo(1);
  }

  @Test
  void aKeyIsStillLockedWhileItsInverseRuns() {
    boolean[] readMeanwhile = {true};
    try (Transaction tx = begin()) {
      locks.update(
          tx,
          "a",
          () -> 0,
          unused -> readMeanwhile[0] = commits(begin(), other -> get(other, "a")));
    }
    assertThat(readMeanwhile).containsExactly(false);
  }

  @Test
  void aConflictOnAWordUndoesTheBoostedOperationsToo() {
    TxWord<String> word = new TxWord<>("old");
    Transaction tx = begin(first -> first.addToReadSet(word, "old"));
    increment(tx, "a");
    word.cas("old", "new");
    assertThat(commits(tx)).isFalse();
    assertThat(get(none(), "a")).isZero();
  }

  @Test
  void anOperationOrAnInverseThatThrowsLeavesNothingLocked() {
    assertThatThrownBy(() -> get(none(), "missing")).isInstanceOf(NullPointerException.class);
    Transaction tx = begin(first -> locks.update(first, "a", () -> "text", Integer::parseInt));
    assertThatThrownBy(tx::close).isInstanceOf(NumberFormatException.class);
    counters.put("missing", 0);
    commit(next -> assertThat(get(next, "a") + get(next, "missing")).isZero());
  }

  @Test
  void twoTransactionsThatEachHoldWhatTheOtherWantsBothCommit() {
    Phaser bothHoldOne = new Phaser(2);
    CompletableFuture<Integer> forward = start(() -> incrementBoth("a", "b", bothHoldOne));
    CompletableFuture<Integer> backward = start(() -> incrementBoth("b", "a", bothHoldOne));
    assertThat(forward.join() + backward.join()).isEqualTo(1);
    assertThat(counters).containsEntry("a", 2).containsEntry("b", 2);
    assertThat(manager.lostAttempts(Reason.CONFLICT)).isPositive();
  }

  private int incrementBoth(String first, String second, Phaser bothHoldOne) {
    return manager.transact(
        tx -> {
          increment(tx, first);
          if (bothHoldOne.getPhase() == 0) {
            bothHoldOne.arriveAndAwaitAdvance();
          }
          return increment(tx, second);
        });
  }
}
