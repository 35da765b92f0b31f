package io.txkv.medley;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.commit;
import static io.txkv.medley.Interleavings.commits;
import static io.txkv.medley.Interleavings.commitsPausing;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.medley.CommitHook.Step;
import org.junit.jupiter.api.Test;

/** The commit protocol, on bare words. */
class TxWordTest {
  private final TxWord<String> x = new TxWord<>("old");
  private final TxWord<String> y = new TxWord<>("old");

  private static void read(Transaction tx, TxWord<String> word) {
    tx.addToReadSet(word, word.nbtcLoad(tx));
  }

  private static void write(Transaction tx, TxWord<String> word, String value) {
    assertThat(word.nbtcCas(tx, word.nbtcLoad(tx), value, true, true)).isTrue();
  }

  @Test
  void aReadFailsIfItsValueWentAndCameBackOutsideTransactions() {
    Transaction reader = begin(tx -> read(tx, x));
    assertThat(x.cas("old", "new") && x.cas("new", "old")).isTrue();
    assertThat(commits(reader)).isFalse();
  }

  @Test
  void aLaterReadDoesNotReplaceTheFirst() {
    Transaction reader = begin(tx -> read(tx, x));
    commit(tx -> write(tx, x, "new"));
    assertThat(commits(reader, tx -> read(tx, x))).isFalse();
  }

  @Test
  void aValueThatHasMovedOnCannotBeRecorded() {
    Transaction reader = begin();
    x.cas("old", "new");
    assertThat(reader.tryAddToReadSet(x, "old")).isFalse();
    assertThatThrownBy(() -> reader.addToReadSet(x, "old")).isInstanceOf(TransactionAborted.class);
  }

  @Test
  void aWriteCommitsOnlyOverTheVersionThatWasRead() {
    Transaction slow = begin(tx -> read(tx, x));
    x.cas("old", "new");
    assertThat(commits(slow, tx -> write(tx, x, "mine"))).isFalse();
    assertThat(commits(begin(tx -> read(tx, x)), tx -> write(tx, x, "mine"))).isTrue();
  }

  @Test
  void aSecondCasComparesWithTheSpeculativeValueAndKeepsTheOriginal() {
    try (Transaction tx = begin()) {
      write(tx, x, "first");
      assertThat(x.nbtcCas(tx, "old", "wrong", true, true)).isFalse();
      assertThat(x.nbtcCas(tx, "first", "second", true, true)).isTrue();
      assertThat(x.nbtcLoad(tx)).isEqualTo("second");
    }
    assertThat(x.load()).isEqualTo("old");
  }

  @Test
  void anothersDescriptorOnAReadWordFailsValidationAndIsLeftAlone() {
    Transaction reader = begin(tx -> read(tx, x));
    Transaction writer = begin(tx -> write(tx, x, "new"));
    assertThat(commits(reader)).isFalse();
    assertThat(commits(writer)).isTrue();
  }

  @Test
  void neitherAnAbortedWriteNorARelinkFailsAReader() {
    Transaction reader = begin(tx -> read(tx, x));
    begin(tx -> write(tx, x, "new")).close();
    assertThat(x.relink(none(), "old", "as good")).isTrue();
    assertThat(commits(reader)).isTrue();
  }

  @Test
  void whoeverMeetsAReadyTransactionCommitsAllOfIt() {
    Transaction writer = begin(tx -> write(tx, x, "new"));
    write(writer, y, "new");
    Runnable meet = () -> assertThat(x.load() + y.load()).isEqualTo("newnew");
    assertThat(commitsPausing(writer, Step.READY, meet)).isTrue();
  }

  @Test
  void whoeverMeetsAReadyTransactionAbortsItIfItsReadsHaveChanged() {
    Transaction writer = begin(tx -> read(tx, y));
    write(writer, x, "new");
    y.cas("old", "new");
    Runnable meet = () -> assertThat(x.load()).isEqualTo("old");
    assertThat(commitsPausing(writer, Step.READY, meet)).isFalse();
  }

  @Test
  void aCasIsSpeculativeFromThePublicationPointThroughTheLinearizationPoint() {
    TxWord<String> before = new TxWord<>("old");
    TxWord<String> between = new TxWord<>("old");
    TxWord<String> after = new TxWord<>("old");
    try (Transaction tx = begin()) {
      tx.startOperation();
      before.nbtcCas(tx, "old", "new", false, false);
      x.nbtcCas(tx, "old", "new", false, true);
      between.nbtcCas(tx, "old", "new", false, false);
      y.nbtcCas(tx, "old", "new", true, false);
      after.nbtcCas(tx, "old", "new", false, false);
    }
    assertThat(before.load() + after.load()).isEqualTo("newnew");
    assertThat(x.load() + between.load() + y.load()).isEqualTo("oldoldold");
  }

  @Test
  void seeingItsOwnWriteStartsAnOperationsSpeculationInterval() {
    try (Transaction tx = begin()) {
      write(tx, x, "new");
      tx.startOperation();
      y.nbtcCas(tx, "old", x.nbtcLoad(tx), false, false);
    }
    assertThat(y.load()).isEqualTo("old");
  }

  @Test
  void aTransactionThatHasLostCannotAbortTheWinner() {
    Transaction loser = begin(tx -> write(tx, x, "lost"));
    Transaction winner = begin(tx -> write(tx, x, "won"));
    assertThat(commits(loser, tx -> write(tx, x, "again"))).isFalse();
    assertThat(commits(winner)).isTrue();
  }
}
