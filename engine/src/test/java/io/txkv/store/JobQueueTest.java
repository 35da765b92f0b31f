package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.dequeue;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.source;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Extensions, releases, delays and dead letters. */
class JobQueueTest {
  private TestStore db = new TestStore();

  @AfterEach
  void close() {
    db.close();
  }

  @Test
  void aJobLongerThanItsLeaseIsKeptByExtendingItAndOnlyTheNewestLeaseHolds() {
    db.run(enqueue("q", "slow"));
    Result first = run(take(1000));
    pass(800);
    Result second = run(new Op.Extend("q", first.lease(), 1000));
    refused(Code.CONDITION_FAILED, () -> run(new Op.Ack("q", first.lease())));
    pass(999);
    assertThat(db.items("q")).isEmpty();
    assertThat(second.deliveries()).isOne();
    run(new Op.Ack("q", second.lease()));
    assertThat(sizes("q")).containsExactly(0L, 0L, 0L);
  }

  @Test
  void aLeaseThatHasRunOutIsNeitherExtendedNorReleased() {
    db.run(enqueue("q", "a"));
    byte[] lease = run(take(10)).lease();
    refused(Code.BAD_REQUEST, () -> run(new Op.Extend("q", lease, 0)));
    refused(Code.BAD_REQUEST, () -> run(new Op.Release("q", lease, -1)));
    refused(Code.BAD_REQUEST, () -> run(new Op.Release("q", new byte[3], 0)));
    pass(10);
    refused(Code.CONDITION_FAILED, () -> run(new Op.Extend("q", lease, 10)));
    refused(Code.CONDITION_FAILED, () -> run(new Op.Release("q", lease, 0)));
    assertThat(db.items("q")).containsExactly("a");
  }

  @Test
  void aJobThatKillsItsWorkerGoesToTheDeadLettersAndThoseBehindItRun() {
    db.run(enqueue("q", "poison"), enqueue("q", "a"));
    List<String> delivered = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      delivered.add(text(run(limited(false, 3)).value()));
      pass(100);
    }
    assertThat(delivered).containsExactly("poison", "poison", "poison", "a");
    Result dead = run(dequeue("dead"));
    assertThat(text(dead.value())).isEqualTo("poison");
    assertThat(dead.deliveries()).isOne();
  }

  @Test
  void aDeadLetterQueueThatCannotWorkIsRefusedBeforeAnyItemIsExhausted() {
    db.run(put("map", "k", "v"), enqueue("q", "a"));
    refused(Code.WRONG_TYPE, () -> run(new Op.DequeueWithDeadLetter("q", false, 0, 1, "map")));
    refused(Code.BAD_REQUEST, () -> run(new Op.DequeueWithDeadLetter("q", false, 0, 1, "q")));
    refused(Code.BAD_REQUEST, () -> run(new Op.DequeueWithDeadLetter("q", false, 0, 1, "")));
    refused(Code.BAD_REQUEST, () -> run(limited(false, 0)));
    assertThat(db.items("q")).containsExactly("a");
  }

  @Test
  void aRequiredDequeueThatFindsOnlyDeadLettersMovesNoneEvenIfItsFailureIsCaught() {
    db.run(exhausted("x"));
    db.store.transact(tx -> refused(Code.CONDITION_FAILED, () -> tx.execute(limited(true, 3))));
    assertThat(db.contents()).containsOnlyKeys("q:queue").containsValue(List.of("x"));
  }

  @Test
  void aWaitingDequeueMovesDeadLettersAndGoesOnWaitingWithNothingElseApplied() {
    db.run(exhausted("x"), delayed("later", 70));
    assertThat(db.store.attempt(waiting())).isEqualTo(new Outcome.NeedsItem("q", 70));
    assertThat(db.items("dead")).containsExactly("x");
    assertThat(db.read("m", "k")).isNull();
  }

  @Test
  void aReplicaStoresItsPositionWithTheDeadLettersOfAWaitingDequeue() {
    db.close();
    db = new TestStore(options -> options.replica(42));
    Replica replica = db.store.replica();
    replica.apply(Batch.of(List.of(exhausted("x"))), stamp(1));
    assertThat(replica.apply(waiting(), stamp(2))).isInstanceOf(Outcome.NeedsItem.class);
    assertThat(replica.lastSequence()).isEqualTo(2);
    assertThat(replica.position()).containsExactly(2);
    assertThat(replica.apply(waiting(), stamp(3))).isInstanceOf(Outcome.NeedsItem.class);
    assertThat(replica.lastSequence()).isEqualTo(2);
    assertThat(db.items("dead")).containsExactly("x");
  }

  @Test
  void moreDeadLettersThanOneTransactionTakesMoveInSeveral() {
    db.store.execute(Collections.nCopies(3, exhausted("x".repeat(Limits.VALUE_BYTES / 2))));
    db.run(enqueue("q", "good"));
    refused(Code.TOO_LARGE, () -> run(limited(true, 3)));
    assertThat(run(limited(false, 3)).value()).isNull();
    assertThat(sizes("dead")).startsWith(2L);
    assertThat(text(run(limited(true, 3)).value())).isEqualTo("good");
  }

  @Test
  void waitersAreToldOfEveryChangeOfAnItemsTime() {
    List<String> told = new ArrayList<>();
    db.store.setQueueListener(told::add);
    db.run(delayed("a", 50));
    Batch waits = new Batch(List.of(dequeue("q")), null, 0, List.of(0));
    assertThat(db.store.attempt(waits)).isEqualTo(new Outcome.NeedsItem("q", 50));
    pass(50);
    byte[] shortened = run(new Op.Extend("q", run(take(1000)).lease(), 30)).lease();
    assertThat(db.store.attempt(waits)).isEqualTo(new Outcome.NeedsItem("q", 30));
    run(new Op.Release("q", shortened, 5));
    assertThat(db.store.attempt(waits)).isEqualTo(new Outcome.NeedsItem("q", 5));
    assertThat(told).hasSize(4);
  }

  @Test
  void theLongestDelaysNeitherOverflowNorComeDue() {
    db.run(delayed("a", Long.MAX_VALUE));
    Op last = new Op.EnqueueDelayed("q", source("b"), 0, 0, Long.MAX_VALUE);
    db.run(last, last);
    refused(Code.BAD_REQUEST, () -> run(new Op.EnqueueDelayed("q", source("c"), 0, 1, 1)));
    refused(Code.BAD_REQUEST, () -> run(delayed("d", -1)));
    assertThat(sizes("q")).containsExactly(0L, 0L, 3L);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBackupKeepsDelaysAlsoInTheFormOfTheFirstRelease(boolean old, @TempDir Path directory)
      throws IOException {
    db.run(enqueue("q", "leased"), enqueue("q", "waiting"), delayed("delayed", 100));
    run(take(100));
    Snapshot snapshot = db.store.snapshot(null);
    assertThat(snapshot.suitsFirstRelease()).isFalse();
    StoreOptions options = TestStore.options(db.wallClockMillis, unchanged -> {});
    try (InputStream image =
        old ? Images.streamForFirstRelease(snapshot) : Images.stream(snapshot)) {
      Images.restore(image, directory, options);
    }
    try (Store restored = Store.open(directory, options)) {
      assertThat(restored.execute(List.of(new Op.Size("q"))).get(0).numbers())
          .isEqualTo(old ? List.of(1L, 2L, 0L) : List.of(1L, 1L, 1L));
      pass(100);
      assertThat(restored.execute(Collections.nCopies(3, dequeue("q"))))
          .extracting(result -> text(result.value()))
          .containsExactly("delayed", "leased", "waiting");
    }
  }

  @Test
  void aResentExtensionGivesTheSameLeaseAndAnotherUnderItsKeyIsRefused() {
    db.run(enqueue("q", "a"));
    byte[] lease = run(take(100)).lease();
    Batch keyed = keyed(new Op.Extend("q", lease, 500), new Op.Size("q"));
    List<Result> first = ((Outcome.Committed) db.store.attempt(keyed)).results();
    db = db.restarted();
    Outcome.Committed again = (Outcome.Committed) db.store.attempt(keyed);
    assertThat(again.replayed()).isTrue();
    assertThat(again.results()).usingRecursiveComparison().isEqualTo(first);
    assertThat(db.store.attempt(keyed(new Op.Extend("q", lease, 501), new Op.Size("q"))))
        .isInstanceOfSatisfying(
            Outcome.Failed.class, it -> assertThat(it.code()).isEqualTo(Code.BAD_REQUEST));
    run(new Op.Ack("q", again.results().get(0).lease()));
  }

  @Test
  void aFullStoreStillExtendsReleasesAndMovesDeadLetters() {
    db.close();
    db = new TestStore(options -> options.maxSizeBytes = 256 << 10);
    db.run(exhausted("x"), enqueue("q", "a"), new Op.Create("dead", StructureType.QUEUE));
    refused(
        Code.STORE_FULL,
        () -> IntStream.range(0, 100_000).forEach(i -> run(put("m", "" + i, "v"))));
    refused(Code.STORE_FULL, () -> run(delayed("b".repeat(100), 1)));
    run(new Op.Release("q", run(new Op.Extend("q", run(limited(true, 3)).lease(), 5)).lease(), 0));
    assertThat(db.items("q")).containsExactly("a");
    assertThat(db.items("dead")).containsExactly("x");
  }

  @Test
  void aFullStoreStillCreatesTheDeadLetterQueue() {
    db.close();
    db = new TestStore(options -> options.maxSizeBytes = 256 << 10);
    db.run(exhausted("x"), enqueue("q", "a"));
    refused(
        Code.STORE_FULL,
        () -> IntStream.range(0, 100_000).forEach(i -> run(put("m", "" + i, "v"))));
    refused(Code.STORE_FULL, () -> run(new Op.Create("dead", StructureType.QUEUE)));
    run(new Op.Ack("q", run(limited(true, 3)).lease()));
    assertThat(db.items("q")).isEmpty();
    assertThat(db.items("dead")).containsExactly("x");
  }

  private Result run(Op op) {
    return db.run(op).get(0);
  }

  private List<Long> sizes(String queue) {
    return run(new Op.Size(queue)).numbers();
  }

  private void pass(long millis) {
    db.wallClockMillis.addAndGet(millis);
  }

  private static Op take(long leaseMillis) {
    return new Op.Dequeue("q", true, leaseMillis);
  }

  private static Op limited(boolean required, int maxDeliveries) {
    return new Op.DequeueWithDeadLetter("q", required, 100, maxDeliveries, "dead");
  }

  private static Op exhausted(String value) {
    return new Op.Enqueue("q", source(value), 3);
  }

  private static Op delayed(String value, long millis) {
    return new Op.EnqueueDelayed("q", source(value), 0, millis, 0);
  }

  private static Batch waiting() {
    return new Batch(List.of(put("m", "k", "v"), limited(true, 3)), null, 0, List.of(1));
  }

  private static Batch keyed(Op... ops) {
    return new Batch(List.of(ops), bytes("key"), 0, List.of());
  }

  private static Replica.Stamp stamp(int sequence) {
    Replica.Quota quota = new Replica.Quota(Long.MAX_VALUE, Long.MAX_VALUE);
    return new Replica.Stamp(sequence, 1000, quota, 1000, new byte[] {(byte) sequence});
  }
}
