package io.txkv.medley;

import static io.txkv.medley.Interleavings.start;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.index.FlatMaps;
import io.txkv.index.FlatMaps.Keys;
import io.txkv.structures.TxMap;
import io.txkv.structures.TxOrderedMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** Who waits for a transaction that has been given a turn, and who does not. */
class TurnTest {
  private final TxManager manager = new TxManager();
  private final TxWord<String> word = new TxWord<>("old");
  private final TxWord<String> apart = new TxWord<>("old");
  private final TxMap<Long, Long> hash = FlatMaps.hashed(Keys.LONGS, 64, false);
  private final TxOrderedMap<Long, Long> tree = new FlatMaps.Ordered<>(Keys.LONGS, false);

  @Test
  void thoseThatDoNotConflictNeverWait() {
    tree.put(none(), 5L, 5L);
    Consumer<Transaction> holder =
        tx -> {
          read(tx, word);
          hash.get(tx, 1L);
          hash.put(tx, 2L, 2L);
          tree.scan(tx, 0L, null, false, (key, value) -> false);
        };
    Consumer<Transaction> bystander =
        tx -> {
          read(tx, word);
          hash.get(tx, 1L);
          tree.get(tx, 5L);
          write(tx, apart);
          hash.put(tx, 3L, 3L);
          tree.put(tx, 6L, 6L);
          tree.put(tx, -1L, -1L);
        };
    assertThat(waitsForTurn(holder, bystander)).isFalse();
  }

  @Test
  void aWriterWaitsForWhatTheHolderHasRead() {
    assertThat(waitsForTurn(tx -> read(tx, word), tx -> write(tx, word))).isTrue();
    assertThat(waitsForTurn(tx -> hash.get(tx, 1L), tx -> hash.put(tx, 1L, 1L))).isTrue();
    assertThat(waitsForTurn(tx -> tree.get(tx, 1L), tx -> tree.put(tx, 1L, 1L))).isTrue();
  }

  @Test
  void aWriterWaitsForAGapThatTheHolderHasScanned() {
    Consumer<Transaction> scan = tx -> tree.scan(tx, 0L, 9L, true, (key, value) -> true);
    assertThat(waitsForTurn(scan, tx -> tree.put(tx, 4L, 4L))).isTrue();
  }

  @Test
  void anyoneWaitsForWhatTheHolderHasWritten() {
    assertThat(waitsForTurn(tx -> write(tx, word), tx -> read(tx, word))).isTrue();
    assertThat(waitsForTurn(tx -> hash.put(tx, 1L, 1L), tx -> hash.get(tx, 1L))).isTrue();
  }

  @Test
  void aRivalThatHasStoppedBeforeItsCommitDoesNotFailTheHolder() {
    Transaction holder = new Transaction(new Descriptor(new Turn(1, 0)), true, null);
    read(holder, word);
    hash.get(holder, 1L);
    Transaction rival = Interleavings.begin(tx -> hash.put(tx, 1L, 1L));
    write(rival, word);
    assertThat(Interleavings.commits(holder)).isTrue();
    assertThat(Interleavings.commits(rival)).isFalse();
  }

  @Test
  @EnabledIfSystemProperty(named = "txkv.scale", matches = ".*", disabledReason = "takes 15 s")
  void anAttemptLongerThanAnyFirstTurnWinsAgainstASteadyWriter() {
    AtomicBoolean done = new AtomicBoolean();
    CompletableFuture<Boolean> writer =
        start(
            () -> {
              while (!done.get()) {
                manager.transact(tx -> hash.put(tx, 1L, 1L));
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(5));
              }
              return true;
            });
    int[] attempts = {0};
    manager.transact(
        tx -> {
          assertThat(++attempts[0]).isLessThan(8);
          hash.get(tx, 1L);
          long endNanos = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(3500);
          ContentionManager.waitWhile(() -> true, () -> endNanos - System.nanoTime() > 0);
          return null;
        });
    done.set(true);
    assertThat(writer.join()).isTrue();
    assertThat(attempts[0]).isGreaterThan(2);
  }

  /**
   * Has a transaction lose until its turns are as long as they get, and returns whether a rival
   * that starts during one waits, rather than commit.
   */
  private boolean waitsForTurn(Consumer<Transaction> holder, Consumer<Transaction> rival) {
    Thread thread =
        new Thread(
            () ->
                manager.transact(
                    tx -> {
                      rival.accept(tx);
                      return null;
                    }));
    int[] attempts = {0};
    boolean waited =
        manager.transact(
            tx -> {
              if (++attempts[0] < 20) {
                throw new TransactionAborted(TransactionAborted.Reason.CONFLICT);
              }
              assertThat(attempts[0]).as("attempts").isEqualTo(20);
              holder.accept(tx);
              thread.start();
              while (thread.isAlive() && thread.getState() != Thread.State.TIMED_WAITING) {
                Thread.onSpinWait();
              }
              return thread.isAlive();
            });
    while (thread.isAlive()) {
      Thread.onSpinWait();
    }
    return waited;
  }

  private static void read(Transaction tx, TxWord<String> from) {
    tx.addToReadSet(from, from.nbtcLoad(tx));
  }

  private static void write(Transaction tx, TxWord<String> to) {
    assertThat(to.nbtcCas(tx, "old", "old", true, true)).isTrue();
  }
}
