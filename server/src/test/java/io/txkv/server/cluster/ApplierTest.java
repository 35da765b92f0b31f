package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.txkv.server.config.ClusterConfig;
import io.txkv.server.config.Peers;
import io.txkv.store.Batch;
import io.txkv.store.Images;
import io.txkv.store.Op;
import io.txkv.store.Outcome;
import io.txkv.store.Replica.Quota;
import io.txkv.store.StoreException;
import io.txkv.store.StoreOptions;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ApplierTest {
  private static final StoreOptions OPTIONS = StoreOptions.builder().replica(0).build();
  private static final Quota ROOMY = new Quota(1 << 30, 1 << 30);
  private static final byte[] KEY = {1};
  private static final Batch GET = Batch.of(List.of(new Op.Get("m", KEY)));
  private static final long FUTURE_MILLIS = 4_000_000_000_000L;

  @TempDir Path folder;
  private NodeDirectory directory;
  private Applier applier;

  @BeforeEach
  void found() throws IOException {
    directory =
        NodeDirectory.open(
            folder, new ClusterConfig("a", Peers.NONE, null, null, null, Duration.ZERO, 0));
    applier = new Applier(directory, OPTIONS);
    try (InputStream image = Images.stream(applier.store().snapshot(null))) {
      applier.found(applier.unpack(image), ROOMY);
    }
    directory.update(identity -> identity.in("cluster", ""));
  }

  @AfterEach
  void close() throws IOException {
    applier.close();
    directory.close();
  }

  @Test
  void afterARestartOnlyTheRestOfAnEntryIsApplied() throws IOException {
    applier.skip(1, 0);
    applier.apply(2, 1, entry(0, ROOMY, add(1), add(10)), List.of());
    restart();
    assertThat(applier.durable())
        .extracting(Position::term, Position::index, Position::batches)
        .containsExactly(1L, 0L, 2);

    applier.apply(2, 1, entry(0, ROOMY, add(1), add(10), add(100)), List.of());
    assertThat(read()).asString().isEqualTo("111");
  }

  @Test
  void timeRunsOnFromThatOfALeaderWhoseClockWasAhead() throws IOException {
    applier.apply(1, 0, entry(FUTURE_MILLIS, ROOMY), List.of());
    applier.checkpoint();
    restart();
    await().until(() -> applier.nowMillis() > FUTURE_MILLIS + 5);
    assertThat(applier.clockOffsetMillis()).as("while a member may be older").isZero();

    directory.update(identity -> identity.withCommonRevision(1));
    long offsetMillis = applier.clockOffsetMillis();
    long wallMillis = System.currentTimeMillis();
    Op.Expiry inAnHour = new Op.Expiry(0, wallMillis + 3_600_000);
    Batch put = Batch.of(List.of(new Op.Put("m", KEY, Op.Source.of(KEY), inAnHour, false)));
    applier.apply(
        1, 1, new LogEntry(applier.nowMillis(), offsetMillis, ROOMY, 0, List.of(put)), List.of());
    assertThat(read()).isEqualTo(KEY);
    applier.apply(1, 2, entry(applier.nowMillis() + 3_700_000, ROOMY), List.of());
    assertThat(read()).isNull();
  }

  @Test
  void onlyACheckpointMovesTheDurablePositionPastEntriesThatWriteNothing() throws IOException {
    applier.apply(1, 0, entry(0, ROOMY), List.of());
    assertThat(applier.durable().index()).isEqualTo(-1);
    applier.checkpoint();
    applier.checkpoint();
    restart();
    assertThat(applier.durable().index()).isZero();
    assertThatThrownBy(() -> applier.skip(1, 2)).hasMessageContaining("cannot follow");
  }

  @Test
  void noWatchResumesFromAVersionThatTheSeedNeverHad() throws IOException {
    long token = applier.store().newestToken();
    applier.store().watch("m", new byte[0], token).close();
    assertThatThrownBy(() -> applier.store().watch("m", new byte[0], token - 1))
        .hasMessageContaining("are gone");
  }

  @Test
  void aPageOfAHashMapIsTheSameHoweverLargeItsTableHasGrown() throws IOException {
    List<Op> puts = new ArrayList<>();
    List<Op> removals = new ArrayList<>();
    for (int i = 0; i < 1000; i++) {
      byte[] key = {(byte) i, (byte) (i >> 8)};
      puts.add(new Op.Put("m", key, Op.Source.of(KEY), Op.Expiry.NEVER, false));
      removals.add(new Op.Remove("m", key, false));
    }
    applier.apply(1, 0, entry(0, ROOMY, Batch.of(puts), Batch.of(removals), add(1)), List.of());
    Batch page = Batch.of(List.of(new Op.Page("m", null, null, 1)));
    Outcome grown = applier.query(page);
    restart();

    assertThat(((Outcome.Committed) applier.query(page)).results())
        .usingRecursiveComparison()
        .isEqualTo(((Outcome.Committed) grown).results());
  }

  @Test
  void aLeaderWithASlowerClockBringsNoExpiredKeyBack() {
    Op put = new Op.Put("m", KEY, Op.Source.of(KEY), new Op.Expiry(10, 0), false);
    applier.apply(1, 0, entry(FUTURE_MILLIS, ROOMY, Batch.of(List.of(put))), List.of());
    assertThat(read()).isEqualTo(KEY);
    applier.apply(1, 1, entry(FUTURE_MILLIS + 10, ROOMY), List.of());
    assertThat(read()).isNull();
    applier.apply(2, 2, entry(FUTURE_MILLIS, ROOMY), List.of());
    assertThat(read()).isNull();
  }

  @Test
  void theEntrysQuotaDecidesWhatIsFullAndRemovalsStillPass() {
    applier.apply(1, 0, entry(0, ROOMY, add(1)), List.of());
    Proposal.Call grow =
        new Proposal.Call(Batch.of(List.of(new Op.Enqueue("q", Op.Source.of(KEY), 0))));
    Proposal.Call remove = new Proposal.Call(Batch.of(List.of(new Op.Remove("m", KEY, false))));
    applier.apply(
        1, 1, entry(0, new Quota(1, 1 << 30), grow.batch(), remove.batch()), List.of(grow, remove));
    assertThat(((Outcome.Failed) grow.outcome().join()).code())
        .isEqualTo(StoreException.Code.STORE_FULL);
    assertThat(remove.outcome().join()).isInstanceOf(Outcome.Committed.class);
  }

  private void restart() throws IOException {
    applier.close();
    applier = new Applier(directory, OPTIONS);
  }

  private byte[] read() {
    return ((Outcome.Committed) applier.query(GET)).results().get(0).value();
  }

  private static Batch add(long delta) {
    return Batch.of(List.of(new Op.Add("m", KEY, delta, Long.MIN_VALUE, Long.MAX_VALUE)));
  }

  private static LogEntry entry(long timeMillis, Quota quota, Batch... batches) {
    return new LogEntry(timeMillis, 0, quota, 1000, List.of(batches));
  }
}
