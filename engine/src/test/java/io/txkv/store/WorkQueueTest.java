package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.dequeue;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.put;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.store.StoreException.Code;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class WorkQueueTest {
  private TestStore db = new TestStore();

  @AfterEach
  void close() {
    db.close();
  }

  @Test
  void aLeasedItemIsHiddenUntilItsLeaseRunsOutAndThenComesFirst() {
    db.run(enqueue("q", "a"), enqueue("q", "b"));
    Result first = lease(100);
    assertThat(db.items("q")).containsExactly("b");
    db.wallClockMillis.addAndGet(100);
    assertThat(db.items("q")).containsExactly("a", "b");
    refused(Code.CONDITION_FAILED, () -> db.run(ack(first)));
    Result second = lease(100);
    assertThat(List.of(first.deliveries(), second.deliveries())).containsExactly(1, 2);
    db.run(ack(second));
    refused(Code.CONDITION_FAILED, () -> db.run(ack(second)));
    db.wallClockMillis.addAndGet(1000);
    assertThat(db.items("q")).containsExactly("b");
  }

  @Test
  void leasesWithOneDeadlineStayApartAndOutliveARestart() {
    db.run(enqueue("q", "a"), enqueue("q", "b"), enqueue("q", "c"));
    List<Result> leases = List.of(lease(50), lease(50), lease(50));
    db = db.restarted();
    db.run(ack(leases.get(1)));
    db.wallClockMillis.addAndGet(50);
    assertThat(db.items("q")).containsExactly("a", "c");
  }

  @Test
  void aLeaseThatACrashLostCannotAcknowledgeALaterOne() {
    db.run(enqueue("q", "a"));
    db.store.sync();
    Result lost = lease(50);
    db = db.afterCrash(1);
    Result current = lease(50);
    refused(Code.CONDITION_FAILED, () -> db.run(ack(lost)));
    db.run(ack(current));
  }

  @Test
  void aWaitingDequeueAppliesNothingAndSaysWhenALeaseRunsOut() {
    List<String> told = new ArrayList<>();
    db.store.setQueueListener(told::add);
    Batch waits = new Batch(List.of(put("m", "k", "v"), dequeue("q")), null, 0, List.of(1));
    assertThat(db.store.attempt(waits)).isEqualTo(new Outcome.NeedsItem("q", Long.MAX_VALUE));
    db.run(enqueue("q", "a"));
    lease(70);
    assertThat(db.store.attempt(waits)).isEqualTo(new Outcome.NeedsItem("q", 70));
    assertThat(told).containsExactly("q", "q");
    assertThat(db.read("m", "k")).isNull();
    refused(Code.CONDITION_FAILED, () -> db.run(new Op.Dequeue("q", true, 0)));
  }

  private Result lease(long millis) {
    return db.run(new Op.Dequeue("q", true, millis)).get(0);
  }

  private static Op ack(Result leased) {
    return new Op.Ack("q", leased.lease());
  }
}
