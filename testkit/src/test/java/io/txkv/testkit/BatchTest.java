package io.txkv.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.txkv.client.Batch;
import io.txkv.client.Bounds;
import io.txkv.client.Codec;
import io.txkv.client.Commit;
import io.txkv.client.Delivery;
import io.txkv.client.Entry;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.Lease;
import io.txkv.client.Receipt;
import io.txkv.client.Result;
import io.txkv.client.ServerStatus;
import io.txkv.client.StructureType;
import io.txkv.client.TxkvException;
import io.txkv.client.Version;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BatchTest extends ServerTest {
  @Test
  void eachOperationSeesThoseBeforeIt() {
    Batch batch = db.batch();
    Result<Version> put = batch.put(map, "k", "1");
    Result<Optional<Entry<String, String>>> entry = batch.getEntry(map, "k");
    Result<Boolean> inserted = batch.insert(map, "k", "2");
    Result<Optional<String>> replaced = batch.getAndPut(map, "k", "3");
    Result<Optional<String>> removed = batch.getAndRemove(map, "k");
    Result<Boolean> removedAgain = batch.remove(map, "k");
    batch.enqueueFrom(queue, removed);
    Result<Optional<String>> peeked = batch.peek(queue);
    batch.putFrom(map, "moved", batch.dequeueRequired(queue));
    assertThatThrownBy(put::get).isInstanceOf(IllegalStateException.class);

    batch.commit();

    assertThat(entry.get()).contains(new Entry<>("k", "1", put.get()));
    assertThat(List.of(inserted.get(), removedAgain.get())).containsOnly(false);
    assertThat(replaced.get()).contains("1");
    assertThat(peeked.get()).contains("3");
    assertThat(map.getAll(List.of("k", "moved")))
        .containsExactly(Optional.empty(), Optional.of("3"));
    assertThat(queue.dequeue()).isEmpty();
  }

  @Test
  void aFailedOperationIsNamedAndUndoesTheBatch() {
    Batch batch = db.batch();
    batch.enqueue(queue, "audit");
    Result<Long> overdraft = batch.add(numbers, "a", -1, Bounds.atLeast(0));

    TxkvException failure = failureOf(batch::commit);

    assertThat(failure.code()).isEqualTo(ErrorCode.CONDITION_FAILED);
    assertThat(failure.op()).hasValue(overdraft.index());
    assertThat(failure.receipt().map(Receipt::run)).contains(db.status().run());
    assertThat(queue.peek()).isEmpty();
  }

  @Test
  void requirementsHoldOnlyForTheCurrentState() {
    Version old = map.put("k", "v");
    Version current = map.put("k", "v");
    Batch met = db.batch();
    met.require(map, "k", "v");
    met.requireVersion(map, "k", Version.parse(current.toString()));
    met.requireAbsent(map, "other");
    met.commit();

    List<Consumer<Batch>> unmet =
        List.of(
            batch -> batch.require(map, "k", "w"),
            batch -> batch.requireVersion(map, "k", old),
            batch -> batch.requireAbsent(map, "k"));
    for (Consumer<Batch> requirement : unmet) {
      Batch batch = db.batch();
      requirement.accept(batch);
      assertThat(failureOf(batch::commit).code()).isEqualTo(ErrorCode.CONDITION_FAILED);
    }
  }

  @Test
  void mistakesGetTheirOwnCodes() {
    map.put("k", "text");

    assertThat(failureOf(() -> map.add("k", 1)).code()).isEqualTo(ErrorCode.NOT_A_NUMBER);
    assertThat(failureOf(() -> db.queue(map.name(), Codec.UTF8).enqueue("v")).code())
        .isEqualTo(ErrorCode.WRONG_TYPE);
    assertThat(failureOf(() -> map.put("k".repeat(20_000), "v")).code())
        .isEqualTo(ErrorCode.TOO_LARGE);
    assertThat(failureOf(() -> db.drop("")).code()).isEqualTo(ErrorCode.BAD_REQUEST);
  }

  @Test
  void emptyAndLargestValuesComeBackAsTheyWent() {
    KvMap<byte[], byte[]> raw = db.map(freshName(), Codec.BYTES, Codec.BYTES);
    byte[] largest = new byte[8 << 20];
    new Random(1).nextBytes(largest);

    raw.put(new byte[0], new byte[0]);
    raw.put(new byte[] {-1}, largest);

    assertThat(raw.get(new byte[0]).orElseThrow()).isEmpty();
    assertThat(Arrays.mismatch(raw.get(new byte[] {-1}).orElseThrow(), largest)).isEqualTo(-1);
  }

  @Test
  void pipelinedCallsTakeEffectInOrder() {
    var sums = IntStream.range(0, 10_000).mapToObj(i -> numbers.addAsync("n", 1)).toList();

    assertThat(sums.stream().map(sum -> sum.join().intValue()).toList())
        .isEqualTo(IntStream.rangeClosed(1, 10_000).boxed().toList());
  }

  @Test
  void aKeyedBatchAppliesOnceAndItsKeyFitsNoOtherBatch() {
    Function<Long, Commit> pay =
        amount -> {
          Batch batch = db.batch().withIdempotencyKey(numbers.name());
          batch.add(numbers, "n", amount);
          return batch.commit();
        };

    assertThat(pay.apply(5L).replayed()).isFalse();
    assertThat(pay.apply(5L).replayed()).isTrue();
    assertThat(failureOf(() -> pay.apply(6L)).code()).isEqualTo(ErrorCode.BAD_REQUEST);
    assertThat(numbers.get("n")).contains(5L);
  }

  @Test
  void aKeyExpiresAfterItsTimeToLive() {
    map.put("brief", "v", Duration.ofMillis(1));
    map.insert("lasting", "v", Duration.ofDays(1));

    await().atMost(Duration.ofMinutes(1)).until(() -> map.get("brief").isEmpty());
    assertThat(map.get("lasting")).isPresent();
  }

  @Test
  void aWaitingDequeueHoldsUpNoOtherCall() {
    var first = queue.dequeueAsync(Duration.ofMinutes(1));
    var cancelled = queue.dequeueAsync(Duration.ofMinutes(1));
    var second = queue.dequeueAsync(Duration.ofMinutes(1));
    cancelled.cancel(false);
    db.ping();

    queue.enqueue("a");
    queue.enqueue("b");

    assertThat(first.join()).contains("a");
    assertThat(second.join()).contains("b");
    assertThat(queue.dequeue(Duration.ofMillis(10))).isEmpty();
  }

  @Test
  void anItemWhoseLeaseRanOutIsDeliveredAgain() {
    queue.enqueue("job");
    Delivery<String> first = queue.lease(Duration.ofMillis(1), Duration.ZERO).orElseThrow();

    Delivery<String> second = queue.lease(Duration.ofDays(1), Duration.ofMinutes(1)).orElseThrow();

    assertThat(List.of(first.deliveries(), second.deliveries())).containsExactly(1, 2);
    assertThat(failureOf(() -> queue.ack(first.lease())).code())
        .isEqualTo(ErrorCode.CONDITION_FAILED);
    queue.ack(Lease.parse(second.lease().toString()));
    assertThat(db.status().structures())
        .contains(new ServerStatus.Structure(queue.name(), StructureType.QUEUE, 0, 0));
  }

  @Test
  void aSyncMakesItsCommitDurable() {
    Batch batch = db.batch();
    batch.put(map, "k", "v");
    Receipt receipt = batch.commit().receipt();

    db.sync(receipt);

    assertThat(db.status().durableEpoch()).isGreaterThanOrEqualTo(receipt.epoch());
    assertThat(failureOf(() -> db.sync(new Receipt(receipt.run() + 1, 1))).code())
        .isEqualTo(ErrorCode.LOST_UNSYNCED);
  }
}
