package io.txkv.store;

import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.dequeue;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.source;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.pmem.SimulatedMedium;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The store's time, when the wall clock is a day ahead for a moment and is then put right. */
class ClockStepTest {
  private static final long DAY_MILLIS = TimeUnit.DAYS.toMillis(1);

  private final AtomicLong monotonicNanos = new AtomicLong(-5_000_000_001L);
  private TestStore db = new TestStore(this::tune);

  private void tune(StoreOptions.Builder options) {
    options.monotonicNanos = monotonicNanos::get;
  }

  private void pass(long millis) {
    db.wallClockMillis.addAndGet(millis);
    monotonicNanos.addAndGet(TimeUnit.MILLISECONDS.toNanos(millis));
  }

  private void jumpAheadAndBack() {
    db.wallClockMillis.addAndGet(DAY_MILLIS);
    db.read("m", "k");
    db.reap();
    pass(2000);
    db.wallClockMillis.addAndGet(-DAY_MILLIS);
  }

  private void assertExpiresIn(String key, long millis) {
    pass(millis - 1);
    assertThat(db.read("m", key)).isNotNull();
    pass(1);
    assertThat(db.read("m", key)).isNull();
  }

  private Op putUntil(String key, long wallMillis) {
    return new Op.Put("m", bytes(key), source("v"), new Op.Expiry(0, wallMillis), false);
  }

  @Test
  void keysAndLeasesStillRunOutOnTimeAndTheOffsetIsShown() {
    assertThat(db.store.stats().clockOffsetMillis()).isZero();
    jumpAheadAndBack();
    assertThat(db.store.stats().clockOffsetMillis()).isEqualTo(DAY_MILLIS);
    db.run(put("m", "k", "v", 1000), enqueue("q", "job"), new Op.Dequeue("q", true, 1000));
    assertThat(db.items("q")).isEmpty();
    assertExpiresIn("k", 1000);
    assertThat(text(db.run(dequeue("q")).get(0).value())).isEqualTo("job");
  }

  @Test
  void anAbsoluteTimeMeansTheWallClocks() {
    jumpAheadAndBack();
    db.run(putUntil("k", db.wallClockMillis.get() + 1000), putUntil("never", Long.MAX_VALUE));
    assertExpiresIn("k", 1000);
    assertThat(db.read("m", "never")).isNotNull();
  }

  @Test
  void timeRunsOnAcrossACrashAndWhileTheStoreIsDown() {
    jumpAheadAndBack();
    db.run(put("m", "k", "v", 10_000));
    db.store.sync();
    SimulatedMedium left = db.medium.crash(1);
    pass(6000);
    monotonicNanos.set(0);
    db = db.reopenedOn(left);
    assertThat(db.store.stats().clockOffsetMillis()).isEqualTo(DAY_MILLIS);
    assertExpiresIn("k", 4000);
  }

  @Test
  void aStepIsRememberedThoughNothingIsWrittenAfterIt() {
    db.run(put("m", "k", "v", 10_000));
    db.store.sync();
    db.wallClockMillis.addAndGet(-500_000);
    db.log.advance();
    pass(6000);
    db = db.reopenedOn(db.medium.kill());
    assertExpiresIn("k", 4000);
  }

  @Test
  void theOffsetOfALeapSecondDoesNotFlap() {
    db.wallClockMillis.addAndGet(-1000);
    assertThat(db.store.stats().clockOffsetMillis()).isEqualTo(1000);
    db.wallClockMillis.incrementAndGet();
    assertThat(db.store.stats().clockOffsetMillis()).isEqualTo(1000);
  }

  @Test
  void timeRunsOnAfterARestore() throws IOException {
    jumpAheadAndBack();
    db.run(put("m", "k", "v", 1000));
    SimulatedMedium restored = new SimulatedMedium();
    ImageReader image = new ImageReader(new ByteArrayInputStream(SnapshotTest.imageOf(db.store)));
    NewStore.fill(
        restored,
        TestStore.options(db.wallClockMillis, this::tune).log,
        new Restoring(image, false));
    db = db.reopenedOn(restored);
    assertExpiresIn("k", 1000);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aClockThatWasBehindAndIsPutRightExpiresNothingEarly(boolean whileDown) {
    db.run(put("m", "k", "v", 10_000));
    db.wallClockMillis.addAndGet(-DAY_MILLIS);
    pass(1000);
    db.store.sync();
    assertThat(db.store.stats().clockOffsetMillis()).isEqualTo(DAY_MILLIS);
    if (whileDown) {
      db.close();
    }
    db.wallClockMillis.addAndGet(DAY_MILLIS);
    db = whileDown ? db.reopenedOn(db.medium) : db;
    assertThat(db.store.stats().clockOffsetMillis()).isZero();
    assertExpiresIn("k", 9000);
  }

  @Test
  void aReplicaRunsOnFromTheTimeOfALeaderWhoseClockWasAhead() {
    db = new TestStore(options -> tune(options.replica(7)));
    Replica replica = db.store.replica();
    long wallMillis = db.wallClockMillis.get();
    Replica.Quota quota = replica.capacity();
    replica.raiseTime(wallMillis + DAY_MILLIS);
    pass(500);
    assertThat(replica.nowMillis()).isEqualTo(wallMillis + DAY_MILLIS + 500);
    assertThat(replica.clockOffsetMillis()).isEqualTo(DAY_MILLIS);

    // The offset in the stamp counts, and not this node's, or replicas would differ.
    replica.apply(
        Batch.of(List.of(putUntil("k", wallMillis + 2000))),
        new Replica.Stamp(2, replica.nowMillis(), DAY_MILLIS - 700, quota, 50, new byte[1]));
    Batch read = Batch.of(List.of(get("m", "k")));
    long expiry = wallMillis + DAY_MILLIS + 1300;
    assertThat(((Outcome.Committed) replica.query(read, expiry - 1)).results().get(0).value())
        .isNotNull();
    assertThat(((Outcome.Committed) replica.query(read, expiry)).results().get(0).value()).isNull();
  }
}
