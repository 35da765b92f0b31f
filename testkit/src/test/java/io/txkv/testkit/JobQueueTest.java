package io.txkv.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.Delivery;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvQueue;
import io.txkv.client.Lease;
import io.txkv.client.QueueSize;
import io.txkv.client.Result;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** Extensions, releases, delays and dead letters, through the client. */
class JobQueueTest extends ServerTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final Duration MOMENT = Duration.ofMillis(50);

  private final KvQueue<String> dead = db.queue(freshName(), Codec.UTF8);

  @Test
  void eachExtensionReplacesTheLeaseAloneInABatchAndInATransaction() {
    queue.enqueue("job");
    Lease first = lease(queue).lease();
    Batch batch = db.batch();
    Result<Lease> third = batch.extend(queue, queue.extend(first, HOUR), HOUR);
    batch.commit();
    Supplier<Lease> fourth =
        db.transact(
            tx -> {
              tx.put(map, "progress", tx.get(map, "progress").orElse("half"));
              Supplier<Lease> next = tx.extend(queue, third.get(), HOUR);
              assertThatIllegalStateException().isThrownBy(next::get);
              return next;
            });
    assertThat(failureOf(() -> queue.ack(first)).code()).isEqualTo(ErrorCode.CONDITION_FAILED);
    assertThat(queue.size()).isEqualTo(new QueueSize(0, 1, 0));
    queue.ack(fourth.get());
    assertThat(queue.size()).isEqualTo(new QueueSize(0, 0, 0));
  }

  @Test
  void aWaiterWakesWhenADelayedOrReleasedItemComesDue() {
    queue.enqueue("much later", HOUR);
    CompletableFuture<Optional<Delivery<String>>> first = queue.leaseAsync(HOUR, HOUR);
    queue.enqueue("soon", MOMENT);
    Delivery<String> soon = first.join().orElseThrow();
    CompletableFuture<Optional<Delivery<String>>> second = queue.leaseAsync(HOUR, HOUR);
    queue.release(soon.lease(), MOMENT);
    assertThat(second.join().orElseThrow())
        .extracting(Delivery::value, Delivery::deliveries)
        .containsExactly("soon", 2);
    assertThat(queue.size()).isEqualTo(new QueueSize(0, 1, 1));
    assertThat(db.status().delayedItems()).containsEntry(queue.name(), 1L);
  }

  @Test
  void aWaiterMovesAnExhaustedItemAndGoesOnWaiting() {
    KvQueue<String> limited = queue.withDeadLetter(dead.name(), 1);
    queue.enqueue("poison");
    assertThat(limited.lease(MOMENT, Duration.ZERO)).isPresent();
    CompletableFuture<Optional<String>> waiter = limited.dequeueAsync(HOUR);
    assertThat(dead.dequeue(HOUR)).contains("poison");
    queue.enqueue("good");
    assertThat(waiter.join()).contains("good");
  }

  @Test
  void aTransactionThatReleasesOneItemAndDequeuesAnotherLosesNeither() {
    List.of("released", "taken").forEach(queue::enqueue);
    Lease lease = lease(queue).lease();
    Optional<String> taken =
        db.transact(
            tx -> {
              tx.release(queue, lease, Duration.ZERO);
              return tx.dequeue(queue);
            });
    assertThat(taken).contains("taken");
    assertThat(queue.dequeue()).contains("released");
  }

  @Test
  void aTransactionMovesDeadLettersAndDoesNotSeeWhatItDelays() {
    queue.enqueue("poison");
    queue.release(lease(queue).lease(), Duration.ZERO);
    Optional<String> taken =
        db.transact(
            tx -> {
              tx.enqueue(queue, "later", HOUR);
              tx.enqueue(queue, "own");
              return tx.dequeue(queue.withDeadLetter(dead.name(), 1));
            });
    assertThat(taken).contains("own");
    assertThat(dead.dequeue()).contains("poison");
    QueueSize size = db.read(tx -> tx.size(queue));
    assertThat(size).isEqualTo(new QueueSize(0, 0, 1));
  }

  @Test
  void aDeadLetterSettingThatCannotWorkIsRefusedAtOnce() {
    assertThatIllegalArgumentException().isThrownBy(() -> queue.withDeadLetter("dead", 0));
    assertThatIllegalArgumentException().isThrownBy(() -> queue.withDeadLetter(queue.name(), 1));
  }

  private static Delivery<String> lease(KvQueue<String> from) {
    return from.lease(HOUR, Duration.ZERO).orElseThrow();
  }
}
