package io.txkv.store;

import static io.txkv.store.TestStore.add;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.enqueue;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.CommitHook;
import io.txkv.store.StoreException.Code;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class IdempotencyTest {
  private static final List<Op> OPS =
      List.of(
          new Op.Create("s", StructureType.SKIPLIST),
          add("s", "n", 1),
          new Op.Scan("s", null, null, null, 0, false, new Op.Check(true, null)),
          enqueue("q", "job"),
          new Op.Dequeue("q", true, 1000));

  private TestStore db = new TestStore();

  @AfterEach
  void close() {
    db.close();
  }

  @Test
  void aBatchSentAgainAfterARestartReturnsItsResultsAndAppliesNothing() {
    Outcome.Committed first = (Outcome.Committed) send(OPS, 0);
    db = db.restarted();
    Outcome.Committed second = (Outcome.Committed) send(OPS, 5);
    assertThat(second.results()).usingRecursiveComparison().isEqualTo(first.results());
    assertThat(List.of(first.replayed(), second.replayed())).containsExactly(false, true);
    assertThat(db.read("s", "n")).isEqualTo("1");
  }

  @Test
  void aBatchThatACrashLostIsAppliedWhenSentAgain() {
    send(OPS, 0);
    db = db.afterCrash(1);
    assertThat(((Outcome.Committed) send(OPS, 5)).replayed()).isFalse();
    assertThat(db.read("s", "n")).isEqualTo("1");
  }

  @Test
  void twoCopiesThatRunAtOnceApplyOnce() {
    AtomicBoolean once = new AtomicBoolean();
    db =
        new TestStore(
            options ->
                options.stepObserver =
                    step -> {
                      if (step == CommitHook.Step.PREPARED && once.getAndSet(false)) {
                        send(List.of(enqueue("q", "job")), 0);
                      }
                    });
    once.set(true);
    send(List.of(enqueue("q", "job")), 0);
    assertThat(db.items("q")).containsExactly("job");
  }

  @Test
  void theSameKeyWithOtherOperationsIsAnError() {
    send(List.of(add("m", "n", 1)), 0);
    assertThat(((Outcome.Failed) send(List.of(add("m", "n", 2)), 0)).code())
        .isEqualTo(Code.BAD_REQUEST);
  }

  @Test
  void aResendOlderThanTheRetentionIsUnknownAndItsRecordIsReclaimed() {
    db.run(add("m", "n", 1));
    long liveBytes = db.store.stats().space().liveBytes();
    send(List.of(add("m", "n", 1)), 0);
    db.store.sync();
    long ageMillis = Duration.ofMinutes(11).toMillis();
    db.wallClockMillis.addAndGet(ageMillis);
    db.reap();
    assertThat(db.store.stats().space().liveBytes()).isEqualTo(liveBytes);
    assertThat(((Outcome.Failed) send(List.of(add("m", "n", 1)), ageMillis)).code())
        .isEqualTo(Code.COMMIT_UNKNOWN);
    assertThat(db.read("m", "n")).isEqualTo("2");
  }

  private Outcome send(List<Op> ops, long ageMillis) {
    return db.store.attempt(new Batch(ops, bytes("key"), ageMillis, List.of()));
  }
}
