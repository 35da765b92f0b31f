package io.txkv.structures;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Interleavings.commits;
import static io.txkv.medley.Interleavings.commitsPausing;
import static io.txkv.medley.Interleavings.start;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNullPointerException;

import io.txkv.medley.CommitHook.Step;
import io.txkv.medley.Transaction;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Interleavings that the queue must not let commit, and some that it must. */
class QueueIsolationTest {
  private final MichaelScottQueue<Integer> queue = new MichaelScottQueue<>();

  @Test
  void aDequeueThatFindsNothingIsARead() {
    Transaction reader = begin(tx -> assertThat(queue.dequeue(tx)).isNull());
    queue.enqueue(none(), 1);
    assertThat(commits(reader)).isFalse();
  }

  @Test
  void aNullItemIsRefused() {
    assertThatNullPointerException().isThrownBy(() -> queue.enqueue(none(), null));
    assertThat(queue.peek(none())).isNull();
  }

  @Test
  void aPeekPastTheEndFailsOnceAnItemArrivesThere() {
    queue.enqueue(none(), 1);
    Transaction reader = begin(tx -> assertThat(queue.peek(tx, 1)).isNull());
    queue.enqueue(none(), 2);
    assertThat(commits(reader)).isFalse();
  }

  @Test
  void aPeekFailsOnceItsItemIsTakenEvenBeforeTheCleanup() {
    queue.enqueue(none(), 1);
    Transaction reader = begin(queue::peek);
    commitsPausing(
        begin(queue::dequeue), Step.UNINSTALLED, () -> assertThat(commits(reader)).isFalse());
  }

  @Test
  void aPeekAtAnItemDoesNotConflictWithAnEnqueue() {
    queue.enqueue(none(), 1);
    Transaction reader = begin(queue::peek);
    queue.enqueue(none(), 2);
    assertThat(commits(reader)).isTrue();
  }

  @Test
  void anItemThatWasPeekedAtAndThenTakenByAnotherIsNotTakenForTheNext() {
    queue.load(1, List.of(1, 2));
    Transaction slow = begin(queue::peek);
    commit(queue::dequeue);
    assertThat(commits(slow, queue::dequeue)).isFalse();
    assertThat(items()).containsExactly(2);
  }

  @Test
  void twoTransactionsCannotTakeOneItem() {
    queue.enqueue(none(), 1);
    Transaction first = begin(tx -> assertThat(queue.dequeue(tx)).isEqualTo(1));
    commit(tx -> assertThat(queue.dequeue(tx)).isEqualTo(1));
    assertThat(commits(first)).isFalse();
  }

  @Test
  void thereIsNoWriteSkewBetweenTwoQueues() {
    MichaelScottQueue<Integer> other = new MichaelScottQueue<>();
    Transaction first = begin(queue::peek);
    Transaction second = begin(other::peek);
    other.enqueue(first, 1);
    commitsPausing(
        first,
        Step.DECIDED,
        () -> assertThat(commits(second, tx -> queue.enqueue(tx, 2))).isFalse());
  }

  @Test
  void theTailDoesNotMoveToAnItemThatIsThenAborted() {
    begin(tx -> List.of(1, 2).forEach(item -> queue.enqueue(tx, item))).close();
    assertThat(queue.enqueue(none(), 3)).isEqualTo(1);
    assertThat(items()).containsExactly(3);
  }

  @Test
  void aThreadStoppedAtAnyStepOfItsCommitStopsNobody() {
    for (Step step : Step.values()) {
      queue.enqueue(none(), 1);
      Transaction stopped = begin(tx -> queue.enqueue(tx, queue.dequeue(tx) + 1));
      List<Integer> taken = new ArrayList<>();
      boolean committed =
          commitsPausing(
              stopped,
              step,
              () -> {
                start(() -> queue.enqueue(none(), 3)).join();
                taken.add(start(() -> queue.dequeue(none())).join());
                taken.add(start(() -> queue.dequeue(none())).join());
              });
      assertThat(committed).isEqualTo(step != Step.PREPARED);
      assertThat(taken).containsExactly(committed ? 2 : 1, 3);
    }
  }

  @Test
  void aLoneThreadsTransactionsSeeTheirOwnWritesInAnyCombination() {
    Random random = new Random(1);
    Queue<Integer> committed = new ArrayDeque<>();
    for (int round = 0; round < 3000; round++) {
      Queue<Integer> model = new ArrayDeque<>(committed);
      try (Transaction tx = begin()) {
        for (int left = random.nextInt(30); left > 0; left--) {
          switch (random.nextInt(7)) {
            case 0, 1 -> {
              int item = random.nextInt();
              queue.enqueue(tx, item);
              model.add(item);
            }
            case 2 -> assertThat(queue.peek(tx)).isEqualTo(model.peek());
            default -> assertThat(queue.dequeue(tx)).isEqualTo(model.poll());
          }
        }
        if (random.nextBoolean()) {
          tx.txEnd();
          committed = model;
        }
      }
      assertThat(items()).containsExactlyElementsOf(committed);
    }
  }

  private List<Integer> items() {
    List<Integer> items = new ArrayList<>();
    queue.forEach(items::add);
    return items;
  }
}
