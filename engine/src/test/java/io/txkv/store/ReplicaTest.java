package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.add;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.store.StoreException.Code;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.Test;

class ReplicaTest {
  private static final long HOUR_MILLIS = 3_600_000;
  private static final Replica.Quota QUOTA = new Replica.Quota(6000, Long.MAX_VALUE);

  private static TestStore newReplica() {
    return new TestStore(options -> options.replica(42));
  }

  @Test
  void aReplicaThatCrashesAndReplaysFromItsPositionMatchesOneThatDidNot() {
    SplittableRandom random = new SplittableRandom(7);
    TestStore steady = newReplica();
    TestStore shaky = newReplica();
    List<Batch> log = new ArrayList<>();
    List<Outcome> outcomes = new ArrayList<>();
    for (int applied = 0; applied < 1500; ) {
      if (applied == log.size()) {
        log.add(randomBatch(random));
        outcomes.add(steady.store.replica().apply(log.get(applied), stamp(applied)));
      }
      assertThat(describe(shaky.store.replica().apply(log.get(applied), stamp(applied))))
          .isEqualTo(describe(outcomes.get(applied++)));
      if (random.nextInt(5) == 0) {
        shaky.log.advance();
        shaky.log.clean();
      } else if (random.nextInt(60) == 0) {
        shaky = shaky.afterCrash(applied);
        byte[] position = shaky.store.replica().position();
        applied = position == null ? 0 : ByteBuffer.wrap(position).getInt() + 1;
      }
    }
    assertThat(outcomes)
        .anyMatch(it -> it instanceof Outcome.Failed f && f.code() == Code.STORE_FULL);
    assertThat(linesOf(shaky)).isNotEmpty().isEqualTo(linesOf(steady));
    shaky.close();
    steady.close();
  }

  @Test
  void onlyTheLogWritesAndRemovesExpiredKeys() {
    try (TestStore db = newReplica()) {
      Replica replica = db.store.replica();
      refused(Code.UNAVAILABLE, () -> db.run(put("m", "k", "v")));
      replica.apply(Batch.of(List.of(put("m", "k", "v", 10))), stamp(0));
      db.store.sync();
      Batch read = Batch.of(List.of(get("m", "k")));
      assertThat(replica.query(read, 1009)).isInstanceOf(Outcome.Committed.class);
      Outcome.Committed expired = (Outcome.Committed) replica.query(read, 1010);
      assertThat(expired.results().get(0).value()).isNull();
      assertThat(db.store.structures().get(0).size()).isOne();
      assertThat(replica.query(Batch.of(List.of(put("m", "k", "v"))), 1010)).isNull();
      assertThat(replica.expiryWork(1009)).isEmpty();
      replica.apply(Batch.of(replica.expiryWork(1010)), stamp(10));
      assertThat(db.store.structures().get(0).size()).isZero();
    }
  }

  @Test
  void aReadOutsideTheLogIsVoidIfTheLogReachesADeadlineThatItFoundAhead() {
    try (TestStore db = newReplica()) {
      Replica replica = db.store.replica();
      long start = replica.nowMillis() + 1000 * HOUR_MILLIS; // The clock plays no part.
      long deadline = start + HOUR_MILLIS;
      List<Op> writes =
          List.of(put("m", "soon", "v", HOUR_MILLIS), put("m", "late", "v", 2 * HOUR_MILLIS));
      replica.apply(Batch.of(writes), new Replica.Stamp(1, start, QUOTA, 50, new byte[4]));
      Batch both = Batch.of(List.of(get("m", "soon"), get("m", "late")));
      Batch late = Batch.of(List.of(get("m", "late")));

      assertThat(replica.queryNow(both, moving(start, deadline))).isNull();
      assertThat(replica.queryAsLogged(both, moving(start, deadline))).isNull();

      assertThat(
              Arrays.asList(
                  replica.queryNow(both, moving(start, deadline - 1)),
                  replica.queryAsLogged(both, moving(start, deadline - 1)),
                  replica.queryNow(late, moving(start, deadline)),
                  replica.queryNow(both, moving(deadline, deadline + 1))))
          .allMatch(Outcome.Committed.class::isInstance);
    }
  }

  /** Returns a log's time that moves on once it has been read. */
  private static LongSupplier moving(long beforeMillis, long afterMillis) {
    AtomicLong time = new AtomicLong(beforeMillis);
    return () -> time.getAndSet(afterMillis);
  }

  private static List<String> linesOf(TestStore db) {
    try (Snapshot snapshot = db.store.snapshot(null)) {
      return SnapshotTest.itemsOf(snapshot).stream()
          .map(
              it ->
                  String.join("/", it.name(), text(it.key()), text(it.value()), "" + it.version()))
          .sorted()
          .toList();
    }
  }

  private static String describe(Outcome outcome) {
    return outcome instanceof Outcome.Committed done
        ? done.replayed() + text(StoredResults.encode(new byte[0], done.results()))
        : ((Outcome.Failed) outcome).message();
  }

  private static Replica.Stamp stamp(int index) {
    byte[] position = ByteBuffer.allocate(4).putInt(index).array();
    return new Replica.Stamp(index + 1, 1000L + index, QUOTA, 50, position);
  }

  private static Batch randomBatch(SplittableRandom random) {
    String key = "k" + random.nextInt(30);
    List<Op> choices =
        List.of(
            put("m", key, "v".repeat(random.nextInt(700)), random.nextInt(2) * 40L),
            remove("m", key),
            add("n", key, 1),
            new Op.Page("m", null, null, 3),
            enqueue("q", key),
            new Op.Dequeue("q", false, random.nextInt(3) * 20L),
            random.nextInt(20) == 0 ? new Op.Drop("m") : get("m", key));
    List<Op> ops = random.ints(3, 0, choices.size()).mapToObj(choices::get).toList();
    return new Batch(
        ops, random.nextInt(20) == 0 ? bytes("key" + random.nextInt(3)) : null, 0, List.of());
  }
}
