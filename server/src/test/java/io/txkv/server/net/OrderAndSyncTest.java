package io.txkv.server.net;

import static io.txkv.proto.FailureCode.FAILURE_CODE_COMMIT_UNKNOWN;
import static io.txkv.proto.FailureCode.FAILURE_CODE_LOST_UNSYNCED;
import static io.txkv.proto.FailureCode.FAILURE_CODE_STORAGE_FAILED;
import static io.txkv.proto.FailureCode.FAILURE_CODE_STORE_FULL;
import static io.txkv.proto.FailureCode.FAILURE_CODE_UNAVAILABLE;
import static io.txkv.server.testing.Fixture.eventually;
import static io.txkv.server.testing.Requests.add;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.ops;
import static io.txkv.server.testing.Requests.ping;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.putZeros;
import static io.txkv.server.testing.Requests.status;
import static io.txkv.server.testing.Requests.sync;
import static io.txkv.server.testing.Requests.waitFor;
import static io.txkv.server.testing.Wire.expectFailure;
import static io.txkv.server.testing.Wire.first;
import static io.txkv.server.testing.Wire.valueIn;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Batch;
import io.txkv.proto.Receipt;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.server.backend.Refusal;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.SteeredBackend;
import io.txkv.server.testing.Wire;
import io.txkv.store.Outcome;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OrderAndSyncTest {
  @TempDir Path data;
  private Fixture fixture;
  private SteeredBackend backend;
  private Wire wire;

  @BeforeEach
  void start() throws IOException {
    fixture = new Fixture(data, Map.of("epoch_length", "1h", "threads", "1"));
    backend = fixture.backend;
    wire = fixture.connect();
  }

  @AfterEach
  void stop() {
    backend.durability.complete(null);
    fixture.close();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void pipelinedBatchesTakeEffectInOrder(boolean deferring) {
    backend.deferring = deferring;
    int count = 10_000;
    Request.Builder[] adds = new Request.Builder[count];
    Arrays.fill(adds, batch(add("m", "n", 1)));
    CompletableFuture<Long> sent = CompletableFuture.supplyAsync(() -> wire.send(adds));
    for (int i = 1; i <= count; i++) {
      assertThat(valueIn(wire.read(i + 1))).isEqualTo(Integer.toString(i));
    }
    assertThat(sent.join()).isEqualTo(2);
  }

  @Test
  void theBatchesOfOneReadArePrefetchedTogetherAndStillRunInTurn() {
    long id =
        wire.send(batch(put("m", "k", "1")), batch(add("m", "k", 1)), ping(), batch(get("m", "k")));
    wire.read(id);
    assertThat(valueIn(wire.read(id + 1))).isEqualTo("2");
    wire.read(id + 2);
    assertThat(valueIn(wire.read(id + 3))).isEqualTo("2");
    assertThat(backend.prefetched).hasValue(2);
  }

  @Test
  void aSyncIsAnsweredOnlyOnceDurableAndHoldsUpNothing() {
    backend.durability = new CompletableFuture<>();
    long id = wire.send(batch(ops(put("m", "k", "1")).setSync(true)), sync(), batch(get("m", "k")));
    assertThat(valueIn(wire.read(id + 2))).isEqualTo("1");
    wire.expectNoReply();
    backend.durability.complete(null);

    Receipt receipt = wire.read(id).getReceipt();
    assertThat(wire.read(id + 1).hasFailure()).isFalse();
    assertThat(receipt.getRun()).isEqualTo(backend.run());
    assertThat(backend.stats().durableEpoch()).isGreaterThanOrEqualTo(receipt.getEpoch());
    assertThat(backend.stats().oldestUnsyncedMillis()).isZero();
  }

  @Test
  void theSyncsOfOneEpochAskTheStoreOnce() {
    backend.durability = new CompletableFuture<>();
    for (Wire client : List.of(wire, fixture.connect(), fixture.connect())) {
      client.send(batch(ops(put("m", "k", "v")).setSync(true)), sync(), sync());
      client.expectNoReply();
    }
    assertThat(backend.durabilityRequests).hasValue(1);
  }

  @Test
  void aSyncCoversTheBatchesBeforeItThatWereStillUndecided() {
    backend.deferring = true;
    CompletableFuture<Void> decisions = backend.holdDecisions();
    long id = wire.send(batch(put("m", "k", "v")), sync());
    wire.expectNoReply();
    wire.expectNoReply();
    decisions.complete(null);

    long epoch = wire.read(id).getReceipt().getEpoch();
    wire.read(id + 1);
    assertThat(backend.stats().durableEpoch()).isGreaterThanOrEqualTo(epoch);
  }

  @Test
  void aConnectionWhosePingsWaitBehindAnUndecidedBatchGetsSignsOfLife() {
    backend.deferring = true;
    CompletableFuture<Void> decisions = backend.holdDecisions();
    long id = wire.send(batch(put("m", "k", "v")), status(), ping());

    assertThat(List.of(wire.read(), wire.read())).containsOnly(Reply.getDefaultInstance());
    decisions.complete(null);

    assertThat(Stream.generate(wire::read).map(Reply::getId).filter(each -> each != 0).limit(3))
        .containsExactly(id, id + 1, id + 2);
  }

  @Test
  void aFailedBarrierFailsTheSyncsThatWait() {
    backend.durability = new CompletableFuture<>();
    long id = wire.send(batch(ops(put("m", "k", "v")).setSync(true)), sync());
    wire.expectNoReply();
    backend.durability.completeExceptionally(new Refusal(FAILURE_CODE_STORAGE_FAILED, "EIO"));
    expectFailure(wire.read(id), FAILURE_CODE_STORAGE_FAILED);
    expectFailure(wire.read(id + 1), FAILURE_CODE_STORAGE_FAILED);
  }

  @Test
  void anAppliedBatchThatCannotBeSyncedIsNeverCalledUnapplied() {
    backend.durability = CompletableFuture.failedFuture(Refusal.unavailable("closed"));
    Reply reply = wire.call(batch(ops(put("m", "k", "v")).setSync(true)));
    expectFailure(reply, FAILURE_CODE_COMMIT_UNKNOWN);
  }

  @Test
  void aReceiptOfAnUnknownRunFailsASyncAndKeepsABatchFromApplying() {
    Receipt unknown = Receipt.newBuilder().setRun(backend.run() ^ 42).setEpoch(1).build();
    expectFailure(wire.call(sync(unknown)), FAILURE_CODE_LOST_UNSYNCED);
    Batch.Builder write = ops(put("m", "k", "v")).setSync(true).addReceipts(unknown);
    expectFailure(wire.call(batch(write)), FAILURE_CODE_LOST_UNSYNCED);
    assertThat(wire.valueOf("m", "k")).isNull();
  }

  @Test
  void readsAndFailedConditionsCarryTheEpochThatTheySaw() {
    Receipt written = wire.call(batch(put("m", "n", "1"))).getReceipt();
    assertThat(written.getEpoch()).isGreaterThan(backend.stats().durableEpoch());
    assertThat(wire.call(batch(get("m", "n"))).getReceipt()).isEqualTo(written);
    assertThat(wire.call(batch(add("m", "n", 1).setMax(1))).getReceipt()).isEqualTo(written);
  }

  @Test
  void aBatchThatWaitsForRoomHoldsUpItsOwnConnectionAndNoOther() {
    CompletableFuture<Void> room = needRoomOnce();
    long id = wire.send(batch(put("m", "k", "first")), batch(put("m", "k", "second")));
    eventually(() -> backend.attempts.get() == 1);
    assertThat(fixture.connect().valueOf("m", "k")).isNull();
    room.complete(null);

    assertThat(first(wire.read(id)).getApplied()).isTrue();
    assertThat(first(wire.read(id + 1)).getApplied()).isTrue();
    assertThat(wire.valueOf("m", "k")).isEqualTo("second");
  }

  @Test
  void whenNoRoomComesOnlyTheBatchThatWaitedFails() {
    CompletableFuture<Void> room = needRoomOnce();
    long id = wire.send(batch(put("m", "k", "v")), batch(get("m", "k")));
    room.completeExceptionally(new Refusal(FAILURE_CODE_STORE_FULL, "full"));
    expectFailure(wire.read(id), FAILURE_CODE_STORE_FULL);
    assertThat(valueIn(wire.read(id + 1))).isNull();
  }

  @Test
  void aConnectionThatReadsNoRepliesIsServedNoFurtherUntilItDoes() {
    wire.commit(putZeros("m", "big", 1 << 20));
    Request.Builder[] requests = new Request.Builder[200];
    Arrays.fill(requests, batch(add("m", "served", 1), get("m", "big")));
    long id = wire.send(requests);
    Wire other = fixture.connect(); // On the same loop, which has therefore seen the requests.
    eventually(() -> other.valueOf("m", "served") != null);
    assertThat(Integer.parseInt(other.valueOf("m", "served"))).isLessThan(50);

    for (int i = 0; i < requests.length; i++) {
      assertThat(valueIn(wire.read(id + i))).isEqualTo(Integer.toString(i + 1));
    }
  }

  @Test
  void stoppingAnswersWhatHasBegunRefusesTheRestAndKeepsEverything() throws IOException {
    backend.durability = new CompletableFuture<>();
    long id = wire.send(batch(ops(put("m", "synced", "v")).setSync(true)), batch(waitFor("q")));
    Receipt unsynced = wire.call(batch(put("m", "unsynced", "v"))).getReceipt();
    CompletableFuture<Void> closed = CompletableFuture.runAsync(fixture.server::close);

    expectFailure(wire.read(id + 1), FAILURE_CODE_UNAVAILABLE);
    expectFailure(wire.call(batch(put("m", "late", "v"))), FAILURE_CODE_UNAVAILABLE);
    backend.durability.complete(null);
    assertThat(first(wire.read(id)).getApplied()).isTrue();
    wire.expectEnd();
    closed.join();

    try (Fixture restarted = new Fixture(data)) {
      Wire again = restarted.connect();
      assertThat(again.call(sync(unsynced)).hasFailure()).isFalse();
      assertThat(again.valueOf("m", "unsynced")).isEqualTo("v");
      assertThat(again.valueOf("m", "late")).isNull();
    }
  }

  private CompletableFuture<Void> needRoomOnce() {
    CompletableFuture<Void> room = new CompletableFuture<>();
    AtomicBoolean asked = new AtomicBoolean();
    backend.intercept = batch -> asked.getAndSet(true) ? null : new Outcome.NeedsRoom(room);
    return room;
  }
}
