package io.txkv.medley;

import static io.txkv.medley.Interleavings.begin;
import static io.txkv.medley.Interleavings.start;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.medley.TransactionAborted.Reason;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** What escapes from a transaction, what runs after it, and who wins. */
class TxManagerTest {
  private final TxManager manager = new TxManager();
  private final TxWord<String> word = new TxWord<>("old");
  private final List<String> events = new ArrayList<>();
  private int attempts;

  private String read(Transaction tx) {
    while (true) {
      String value = word.nbtcLoad(tx);
      if (tx.tryAddToReadSet(word, value)) {
        return value;
      }
    }
  }

  /**
   * Runs a transaction whose first attempt reads a value that goes stale, and then reacts to it.
   */
  private String afterAStaleRead(Consumer<Transaction> reaction) {
    return manager.transact(
        tx -> {
          String value = read(tx);
          if (word.cas("old", "new")) {
            reaction.accept(tx);
          }
          return value;
        });
  }

  @Test
  void aResultThatRestsOnAStaleReadDoesNotEscape() {
    assertThat(afterAStaleRead(tx -> {})).isEqualTo("new");
    assertThat(manager.lostAttempts(Reason.READ_CHANGED)).isEqualTo(1);
  }

  @Test
  void anExplicitAbortThatRestsOnAStaleReadDoesNotEscape() {
    assertThat(afterAStaleRead(Transaction::txAbort)).isEqualTo("new");
  }

  @Test
  void nothingThrownThatRestsOnAStaleReadEscapes() {
    for (Throwable thrown :
        List.of(
            new ArithmeticException(),
            new AssertionError(),
            new IOException(),
            new StackOverflowError())) {
      word.cas("new", "old");
      assertThat(afterAStaleRead(tx -> throwUndeclared(thrown))).isEqualTo("new");
    }
  }

  @Test
  void anExceptionThatRestsOnADisplacedWriteDoesNotEscape() {
    manager.transact(
        tx -> {
          if (word.nbtcCas(tx, "old", "mine", true, true) && word.cas("old", "new")) {
            throw new ArithmeticException();
          }
          return null;
        });
    assertThat(manager.lostAttempts(Reason.CONFLICT)).isEqualTo(1);
  }

  @Test
  void anExceptionThatRestsOnValidReadsEscapesAndUndoesTheWrites() {
    assertThatThrownBy(
            () ->
                manager.transact(
                    tx -> {
                      word.nbtcCas(tx, read(tx), "new", true, true);
                      throw new ArithmeticException();
                    }))
        .isInstanceOf(ArithmeticException.class);
    assertThat(word.load()).isEqualTo("old");
  }

  @Test
  void anExplicitAbortIsNotRetried() {
    assertThatThrownBy(
            () ->
                manager.transact(
                    tx -> {
                      attempts++;
                      tx.txAbort();
                      return null;
                    }))
        .hasFieldOrPropertyWithValue("reason", Reason.EXPLICIT);
    assertThat(attempts).isEqualTo(1);
  }

  @Test
  void aCommitRunsTheCleanupsInOrderAndAnAbortRunsTheUndosBackwards() {
    Consumer<Transaction> body =
        tx -> {
          for (String name : List.of("a", "b")) {
            tx.addToCleanups(() -> events.add("clean " + name));
            tx.tNew(name, made -> events.add("free " + made));
          }
        };
    begin(body).txEnd();
    begin(body).close();
    assertThat(events).containsExactly("clean a", "clean b", "free b", "free a");
  }

  @Test
  void aCleanupThatThrowsDoesNotStopTheOthersNorRepeatTheTransaction() {
    assertThatThrownBy(
            () ->
                manager.transact(
                    tx -> {
                      tx.addToCleanups(() -> throwUndeclared(new ArithmeticException()));
                      tx.addToCleanups(() -> events.add("cleaned"));
                      return null;
                    }))
        .isInstanceOf(ArithmeticException.class);
    assertThat(events).containsExactly("cleaned");
  }

  @Test
  void aTransactionThatHasCommittedRefusesFurtherUse() {
    Transaction tx = begin();
    tx.txEnd();
    assertThatThrownBy(tx::startOperation).isInstanceOf(IllegalStateException.class);
    assertThatThrownBy(Transaction.none()::txEnd).isInstanceOf(IllegalStateException.class);
  }

  @Test
  void aTransactionThatKeepsLosingIsLetWin() {
    CompletableFuture<?>[] rival = {CompletableFuture.completedFuture(null)};
    manager.transact(
        tx -> {
          assertThat(++attempts).isLessThan(40);
          read(tx);
          if (rival[0].isDone()) {
            rival[0] = start(this::rewriteWord);
          }
          // The rival has all the time it needs, unless it is kept from starting.
          rival[0]
              .copy()
              .completeOnTimeout(null, attempts == 1 ? 60_000 : 100, TimeUnit.MILLISECONDS)
              .join();
          return null;
        });
    rival[0].join();
    assertThat(attempts).isGreaterThan(1);
  }

  @Test
  void aTransactionThatStopsWhileItIsLetWinDelaysOthersOnlyForAWhile() {
    manager.transact(
        tx -> {
          read(tx);
          if (++attempts <= 6) {
            assertThat(start(this::rewriteWord).join()).isTrue();
          }
          return null;
        });
    assertThat(attempts).isEqualTo(7);
  }

  private boolean rewriteWord() {
    return manager.transact(tx -> word.nbtcCas(tx, "old", "old", true, true));
  }

  /** Throws as code in another JVM language may. */
  @SuppressWarnings("unchecked")
  private static <T extends Throwable> void throwUndeclared(Throwable thrown) throws T {
    throw (T) thrown;
  }
}
