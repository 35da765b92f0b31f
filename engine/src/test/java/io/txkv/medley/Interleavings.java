package io.txkv.medley;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.CommitHook.Step;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Forces interleavings, by running several transactions on one thread. */
public final class Interleavings {
  private Interleavings() {}

  /** Starts an attempt. */
  public static Transaction begin() {
    return new TxManager().txBegin();
  }

  /** Starts an attempt and runs {@code body} in it. */
  public static Transaction begin(Consumer<Transaction> body) {
    Transaction tx = begin();
    body.accept(tx);
    return tx;
  }

  /** Runs one attempt, which must commit. */
  public static void commit(Consumer<Transaction> body) {
    begin(body).txEnd();
  }

  /** Ends an attempt, and returns whether it committed. */
  public static boolean commits(Transaction tx) {
    return commits(tx, unused -> {});
  }

  /** Runs the rest of an attempt, and returns whether it committed. */
  public static boolean commits(Transaction tx, Consumer<Transaction> rest) {
    try {
      rest.accept(tx);
      tx.txEnd();
      return true;
    } catch (TransactionAborted lost) {
      return false;
    }
  }

  /** Ends an attempt that has written, and holds it after {@code pause} while something runs. */
  public static boolean commitsPausing(Transaction tx, Step pause, Runnable meanwhile) {
    AtomicBoolean paused = new AtomicBoolean();
    tx.setCommitHook(
        new CommitHook() {
          @Override
          public void prepare(Descriptor descriptor) {}

          @Override
          public void reached(Step step) {
            if (step == pause) {
              meanwhile.run();
              paused.set(true);
            }
          }
        });
    boolean committed = commits(tx);
    assertThat(paused).as("ran all that was due after %s", pause).isTrue();
    return committed;
  }

  /** Starts work on a thread of its own. */
  public static <R> CompletableFuture<R> start(Supplier<R> work) {
    return CompletableFuture.supplyAsync(
            work,
            task -> {
              Thread thread = new Thread(task);
              thread.setDaemon(true);
              thread.start();
            })
        .orTimeout(Long.getLong("txkv.patience.minutes", 2), TimeUnit.MINUTES);
  }
}
