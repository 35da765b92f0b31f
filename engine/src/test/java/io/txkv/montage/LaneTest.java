package io.txkv.montage;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.Descriptor;
import io.txkv.medley.Transaction;
import io.txkv.medley.TransactionAborted;
import io.txkv.medley.TxManager;
import io.txkv.medley.TxWord;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class LaneTest {
  private final EpochClock clock = new EpochClock(2, 0, 1);
  private final Lane lane = new Lane(0, null, new Health(), 1);

  /**
   * A second announcement would let the advancer take the first, which has no end, as committed.
   */
  @Test
  @Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void anAttemptWhoseEpochMovesAsItAnnouncesNeverCommits() throws InterruptedException {
    AtomicBoolean done = new AtomicBoolean();
    Thread ticker =
        new Thread(
            () -> {
              while (!done.get()) {
                clock.tick();
              }
            });
    ticker.setDaemon(true);
    ticker.start();
    AtomicReference<Descriptor> attempt = new AtomicReference<>();
    while (!done.get()) {
      long versionBefore = clock.nextVersion();
      try (Transaction tx = new TxManager().txBegin()) {
        new TxWord<>("old").nbtcCas(tx, "old", "new", true, true);
        tx.setCommitHook(
            descriptor -> {
              attempt.set(descriptor);
              lane.announce(descriptor, clock, 0);
            });
        tx.txEnd();
      } catch (TransactionAborted aborted) {
        done.set(true);
      }
      assertThat(lane.latest().version)
          .as("the first stamp is the only one")
          .isEqualTo(versionBefore);
    }
    ticker.join();
    assertThat(attempt.get().isCommitted()).isFalse();
  }
}
