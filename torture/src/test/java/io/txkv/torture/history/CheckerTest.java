package io.txkv.torture.history;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.torture.history.Txn.Outcome;
import java.util.Random;
import org.junit.jupiter.api.Test;

class CheckerTest {
  private final History history = new History();

  @Test
  void acceptsAReadOfEitherSideOfAConcurrentWrite() {
    Txn writer = history.begin().read("x", 0).write("x");
    commit(history.begin().read("x", 0));
    commit(history.begin().read("x", writer.id));
    commit(writer);

    assertThat(Checker.check(history)).isEqualTo(new Verdict(3, 0, 0));
  }

  @Test
  void rejectsALostUpdate() {
    Txn first = history.begin().read("x", 0).write("x");
    commit(history.begin().read("x", 0).write("x"));
    commit(first);

    assertRejected("lost update");
  }

  @Test
  void rejectsWriteSkew() {
    Txn first = history.begin().read("x", 0).read("y", 0).write("x");
    commit(history.begin().read("x", 0).read("y", 0).write("y"));
    commit(first);

    assertRejected("write skew");
  }

  @Test
  void rejectsAStaleRead() {
    commit(history.begin().read("x", 0).write("x"));
    commit(history.begin().read("x", 0));

    assertRejected("stale read");
  }

  @Test
  void rejectsAReadOfHalfATransaction() {
    Txn writer = history.begin().read("x", 0).read("y", 0).write("x").write("y");
    commit(history.begin().read("x", writer.id).read("y", 0));
    commit(writer);

    assertRejected("not serializable");
  }

  @Test
  void rejectsAReadOfAFailedTransaction() {
    Txn writer = history.begin().write("x");
    history.end(writer, Outcome.FAILED);
    commit(history.begin().read("x", writer.id));

    assertRejected("read of a failed transaction");
  }

  @Test
  void rejectsAVersionThatNobodyWrote() {
    Txn other = commit(history.begin().read("y", 0).write("y"));
    commit(history.begin().read("x", other.id));

    assertRejected("nobody wrote that");
  }

  @Test
  void rejectsAReadThatMissesItsOwnWrite() {
    commit(history.begin().read("x", 0).write("x").read("x", 0));

    assertRejected("a read missed");
  }

  @Test
  void rejectsAQueueThatSkipsAnItem() {
    Txn first = commit(history.begin().read("tail", 0).write("tail"));
    Txn second = commit(history.begin().read("tail", first.id).write("tail"));
    commit(history.begin().sawSuccession("tail", 0, second.id));

    assertRejected("elements out of order");
  }

  @Test
  void acceptsTheLossOfAnUnsyncedSuffix() {
    Txn kept = commit(history.begin().read("x", 0).write("x"));
    kept.synced = true;
    Txn gone = lose(history.begin().read("x", kept.id).write("x"));
    commit(history.begin().read("x", gone.id));
    history.crashed();
    commit(history.begin().read("x", kept.id).write("x"));

    assertThat(Checker.check(history)).isEqualTo(new Verdict(4, 2, 0));
  }

  @Test
  void rejectsTheLossOfASyncedWrite() {
    lose(history.begin().read("x", 0).write("x")).synced = true;
    history.crashed();

    assertRejected("a synced transaction was lost");
  }

  @Test
  void rejectsTheLossOfWhatASyncedReadSaw() {
    Txn gone = lose(history.begin().read("x", 0).write("x"));
    commit(history.begin().read("x", gone.id)).synced = true;
    history.crashed();

    assertRejected("a synced transaction was lost");
  }

  @Test
  void rejectsALossWithoutACrash() {
    lose(history.begin().read("x", 0).write("x"));

    assertRejected("a transaction was lost without a crash");
  }

  @Test
  void rejectsALossFromTheMiddle() {
    lose(history.begin().read("x", 0).write("x"));
    commit(history.begin().read("y", 0).write("y"));
    history.crashed();

    assertRejected("a crash undid more or less than a suffix");
  }

  @Test
  void rejectsAStaleReadWithinTheLostSuffix() {
    lose(history.begin().read("x", 0).write("x"));
    commit(history.begin().read("x", 0));
    history.crashed();

    assertRejected("stale read");
  }

  @Test
  void rejectsALostWriteThatComesBack() {
    Txn gone = lose(history.begin().read("x", 0).write("x"));
    history.crashed();
    commit(history.begin().read("x", gone.id));
    history.crashed();

    assertRejected("part of a lost transaction remains");
  }

  @Test
  void letsAWriteOfUnknownOutcomeCommitLateButNotInPart() {
    Txn unknown = history.begin().read("x", 0).read("y", 0).write("x").write("y");
    history.end(unknown, Outcome.UNKNOWN);
    commit(history.begin().read("x", 0));
    history.foundInStore(unknown);
    assertThat(Checker.check(history)).isEqualTo(new Verdict(2, 0, 1));

    commit(history.begin().read("y", 0));
    assertRejected("stale read");
  }

  @Test
  void findsOneStaleReadInALongHistory() {
    int count = 100_000;
    Random random = new Random(1);
    String[] objects = {"a", "b", "c", "d", "e"};
    int[] versions = new int[objects.length];
    commit(history.begin().read("old", 0).write("old"));
    for (int i = 1; i < count; i++) {
      int read = random.nextInt(objects.length);
      int written = random.nextInt(objects.length);
      Txn txn = history.begin().read(objects[read], versions[read]);
      commit(txn.read(objects[written], versions[written]).write(objects[written]));
      versions[written] = txn.id;
    }
    assertThat(Checker.check(history).checked()).isEqualTo(count);

    history.transactions().get(count / 2).read("old", 0);
    assertRejected("stale read");
  }

  private Txn commit(Txn txn) {
    history.end(txn, Outcome.COMMITTED);
    if (!txn.writes.isEmpty()) {
      history.foundInStore(txn);
    }
    return txn;
  }

  private Txn lose(Txn txn) {
    history.end(txn, Outcome.COMMITTED);
    return txn;
  }

  private void assertRejected(String anomaly) {
    assertThatThrownBy(() -> Checker.check(history))
        .isInstanceOf(AssertionError.class)
        .hasMessageStartingWith(anomaly);
  }
}
