package io.txkv.index;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Interleavings.commits;
import static io.txkv.medley.Interleavings.commitsPausing;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.index.HeapRecords.Entry;
import io.txkv.medley.CommitHook.Step;
import io.txkv.medley.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class FlatQueueTest {
  private final HeapRecords<Integer> records = new HeapRecords<>();
  private final FlatQueue<Entry<Integer>> queue = new FlatQueue<>(records);

  @Test
  void findingNothingIsAReadAtAnyDistanceFromTheHead() {
    for (int skip : new int[] {0, 1, 127, 128, 300}) {
      Transaction reader = begin(tx -> assertThat(queue.peek(tx, skip)).isNull());
      Transaction taker = begin(tx -> assertThat(queue.dequeue(tx)).isNull());
      for (int i = 0; i <= skip; i++) {
        commit(tx -> enqueue(tx, 1));
      }
      assertThat(commits(reader)).isFalse();
      assertThat(commits(taker)).isFalse();
      items().forEach(item -> commit(queue::dequeue));
    }
  }

  @Test
  void theTwoEndsDoNotConflictUntilTheyMeet() {
    commit(tx -> enqueue(tx, 1));
    Transaction taker = begin(queue::dequeue);
    Transaction giver = begin(tx -> enqueue(tx, 2));
    assertThat(commits(taker)).isTrue();
    assertThat(commits(giver)).isTrue();
    assertThat(items()).containsExactly(2);
  }

  @Test
  void aPeekFailsOnceAnEarlierItemIsTaken() {
    commit(tx -> List.of(1, 2).forEach(item -> enqueue(tx, item)));
    Transaction reader = begin(tx -> queue.peek(tx, 1));
    commit(queue::dequeue);
    assertThat(commits(reader)).isFalse();
  }

  @Test
  void aMovedItemFailsNoPeek() {
    commit(tx -> enqueue(tx, 1));
    Transaction reader = begin(tx -> queue.peek(tx, 0));
    Entry<Integer> item = queue.peek(none(), 0);
    assertThat(records.move(queue.locate(1, item.address()), item)).isTrue();
    assertThat(commits(reader, tx -> assertThat(queue.dequeue(tx).value()).isOne())).isTrue();
  }

  @Test
  void aThreadStoppedAtAnyStepOfItsCommitStopsNobody() {
    for (Step step : Step.values()) {
      commit(tx -> enqueue(tx, 1));
      Transaction stopped = begin(tx -> enqueue(tx, queue.dequeue(tx).value() + 1));
      List<Integer> taken = new ArrayList<>();
      Runnable others =
          () -> {
            commit(tx -> enqueue(tx, 3));
            commit(tx -> taken.add(queue.dequeue(tx).value()));
            commit(tx -> taken.add(queue.dequeue(tx).value()));
          };
      boolean committed = commitsPausing(stopped, step, others);
      assertThat(committed).isEqualTo(step != Step.PREPARED);
      assertThat(taken).containsExactly(committed ? 2 : 1, 3);
    }
  }

  @Test
  void transactionsSeeTheirOwnWritesInAnyCombinationAcrossChunks() {
    Random random = new Random(1);
    List<Integer> committed = new ArrayList<>();
    for (int round = 0; round < 600; round++) {
      List<Integer> model = new ArrayList<>(committed);
      try (Transaction tx = begin()) {
        for (int left = random.nextInt(round % 10 == 0 ? 600 : 30); left > 0; left--) {
          int choice = random.nextInt(10);
          int skip = random.nextInt(200);
          if (choice < (round / 100 % 2 == 0 ? 6 : 2)) {
            model.add(enqueue(tx, skip));
          } else if (choice < 9) {
            assertThat(valueOf(queue.dequeue(tx)))
                .isEqualTo(model.isEmpty() ? null : model.remove(0));
          } else {
            assertThat(valueOf(queue.peek(tx, skip)))
                .isEqualTo(skip < model.size() ? model.get(skip) : null);
          }
        }
        if (random.nextBoolean()) {
          tx.txEnd();
          committed = model;
        }
      }
      assertThat(items()).isEqualTo(committed);
    }
  }

  private int enqueue(Transaction tx, int item) {
    queue.enqueue(tx, records.append(new byte[0], item));
    return item;
  }

  private static Integer valueOf(Entry<Integer> record) {
    return record == null ? null : record.value();
  }

  private List<Integer> items() {
    List<Integer> items = new ArrayList<>();
    queue.forEachAddress(address -> items.add(records.load(address).value()));
    return items;
  }
}
