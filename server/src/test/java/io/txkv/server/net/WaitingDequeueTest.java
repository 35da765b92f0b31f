package io.txkv.server.net;

import static io.txkv.proto.FailureCode.FAILURE_CODE_CANCELLED;
import static io.txkv.proto.FailureCode.FAILURE_CODE_COMMIT_UNKNOWN;
import static io.txkv.proto.FailureCode.FAILURE_CODE_CONDITION_FAILED;
import static io.txkv.proto.FailureCode.FAILURE_CODE_UNAVAILABLE;
import static io.txkv.server.testing.Fixture.eventually;
import static io.txkv.server.testing.Requests.add;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.cancel;
import static io.txkv.server.testing.Requests.dequeue;
import static io.txkv.server.testing.Requests.enqueue;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.op;
import static io.txkv.server.testing.Requests.ops;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.putZeros;
import static io.txkv.server.testing.Requests.text;
import static io.txkv.server.testing.Requests.waitFor;
import static io.txkv.server.testing.Wire.expectFailure;
import static io.txkv.server.testing.Wire.first;
import static io.txkv.server.testing.Wire.valueIn;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Batch;
import io.txkv.proto.Op;
import io.txkv.proto.OpKind;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.Wire;
import io.txkv.store.Outcome;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass(name = "batches are decided later: {0}")
@ValueSource(booleans = {false, true})
class WaitingDequeueTest {
  private static final AtomicInteger QUEUES = new AtomicInteger();
  private static Fixture fixture;

  @Parameter boolean deferring;
  private final String queue = "q" + QUEUES.incrementAndGet();
  private Wire producer;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    fixture = new Fixture(data, Map.of("buffer_memory", "80MiB"));
  }

  @AfterAll
  static void stop() {
    fixture.close();
  }

  @BeforeEach
  void connect() {
    fixture.backend.deferring = deferring;
    producer = fixture.connect();
  }

  @AfterEach
  void noWaiterOutlivesItsConnection() {
    fixture.backend.intercept = batch -> null;
    fixture.disconnectAll();
    fixture.awaitWaiters(0);
  }

  @Test
  void waitersAreServedInTheOrderTheyCameAtAFewAttemptsAnItem() {
    List<Wire> waiters = new ArrayList<>();
    for (int i = 0; i < 30; i++) {
      waiters.add(startWaiting(waitFor(queue)));
    }
    int attemptsBefore = fixture.backend.attempts.get();
    for (int i = 0; i < 10; i++) {
      producer.commit(enqueue(queue, "item" + i));
      assertThat(valueIn(waiters.get(i).read())).isEqualTo("item" + i);
    }
    assertThat(fixture.backend.attempts.get() - attemptsBefore).isLessThan(60);

    Batch.Builder rest = ops();
    IntStream.range(10, 31).forEach(i -> rest.addOps(enqueue(queue, "item" + i)));
    long id = producer.send(batch(rest), batch(waitFor(queue)));
    for (int i = 10; i < 30; i++) {
      assertThat(valueIn(waiters.get(i).read())).startsWith("item");
    }
    producer.read(id);
    String newcomers = valueIn(producer.read(id + 1));
    // One that is decided later may have been sent off before the items were there to be owed.
    assertThat(newcomers).startsWith(deferring ? "item" : "item30");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void anItemThatComesWhileNewcomersAreTriedGoesToTheFirstInLine(int afterAttempt) {
    fixture.backend.deferring = false;
    AtomicInteger attempts = new AtomicInteger();
    CompletableFuture<Long> enqueued = new CompletableFuture<>();
    CompletableFuture<Long> first = new CompletableFuture<>();
    fixture.backend.intercept =
        batch -> {
          if (attempts.incrementAndGet() == afterAttempt) {
            first.join();
            enqueued.complete(producer.send(batch(enqueue(queue, "item"))));
          }
          return null;
        };

    first.complete(producer.send(batch(waitFor(queue)), batch(waitFor(queue))));

    producer.read(enqueued.join());
    assertThat(valueIn(producer.read(first.join()))).isEqualTo("item");
  }

  @Test
  void aResentDequeueWaitsOnlyForWhatIsLeft() {
    for (long waitedMillis : new long[] {3_599_990, 3_600_000, -1}) {
      Batch.Builder resent = ops(dequeue(queue).setWaitMs(3_600_000)).setWaitedMs(waitedMillis);
      assertThat(valueIn(producer.call(batch(resent)))).isNull();
    }
  }

  @Test
  void aWaiterHoldsUpNoLaterRequestAndItsWholeBatchWaits() {
    long id = producer.send(batch(waitFor(queue), put(queue + "-done", "k", "").setValueFrom(0)));
    assertThat(producer.valueOf(queue + "-done", "k")).isNull();
    fixture.connect().commit(enqueue(queue, "job"));
    assertThat(valueIn(producer.read(id))).isEqualTo("job");
    assertThat(producer.valueOf(queue + "-done", "k")).isEqualTo("job");
  }

  @Test
  void aWaiterThatTimedOutTakesNothing() {
    assertThat(valueIn(producer.call(batch(dequeue(queue).setWaitMs(20))))).isNull();
    Reply required = producer.call(batch(dequeue(queue).setWaitMs(20).setRequired(true)));
    expectFailure(required, FAILURE_CODE_CONDITION_FAILED);
    expectItemToStay();
  }

  @Test
  void aCancelledWaiterTakesNothing() {
    long id = producer.send(batch(waitFor(queue)), cancel(2));
    Map<Long, Reply> replies = new HashMap<>();
    Stream.of(producer.read(), producer.read()).forEach(reply -> replies.put(reply.getId(), reply));
    expectFailure(replies.get(id), FAILURE_CODE_CANCELLED);
    assertThat(replies.get(id + 1).hasFailure()).isFalse();
    expectItemToStay();
  }

  @Test
  void aWaiterThatDisconnectedWhileItsLoopWasBusyTakesNothing() throws InterruptedException {
    fixture.backend.deferring = false; // An attempt that is under way cannot be called back.
    Wire gone = startWaiting(waitFor(queue));
    Wire next = startWaiting(waitFor(queue));
    Wire neighbour = fixture.connect(); // The two loops take connections in turn.
    neighbour.expectNoReply();
    neighbour.expectNoReply();

    CountDownLatch busy = new CountDownLatch(1);
    CompletableFuture<Outcome> release = new CompletableFuture<>();
    fixture.backend.intercept =
        batch -> {
          if (!batch.ops().get(0).name().equals("slow")) {
            return null;
          }
          busy.countDown();
          return release.join();
        };
    neighbour.send(batch(get("slow", "k")));
    busy.await();
    gone.close();
    producer.commit(enqueue(queue, "job"));
    release.complete(null);

    assertThat(valueIn(next.read())).isEqualTo("job");
  }

  @Test
  void aLeaseThatRunsOutWakesAWaiter() {
    Wire worker = startWaiting(waitFor(queue).setLeaseMs(30));
    Wire standby = startWaiting(waitFor(queue));
    producer.commit(enqueue(queue, "job"));
    assertThat(first(worker.read()).getDeliveries()).isEqualTo(1);
    assertThat(first(standby.read()).getDeliveries()).isEqualTo(2);
  }

  @Test
  void aWaiterForTwoItemsLetsOneForASingleItemPass() {
    Wire pair = startWaiting(waitFor(queue), waitFor(queue));
    Wire single = startWaiting(waitFor(queue));
    producer.commit(enqueue(queue, "a"));
    assertThat(valueIn(single.read())).isEqualTo("a");
    producer.commit(enqueue(queue, "b"), enqueue(queue, "c"));
    assertThat(valueIn(pair.read())).isEqualTo("b");
  }

  @Test
  void aWaiterOnTwoQueuesWaitsForEachAsLongAsItAsked() {
    Wire both =
        startWaiting(
            waitFor(queue), dequeue(queue + "-brief").setWaitMs(30), waitFor(queue + "-other"));
    producer.commit(enqueue(queue, "a"));
    both.expectNoReply();
    producer.commit(enqueue(queue + "-other", "b"));
    assertThat(both.read().getBatch().getResultsList())
        .extracting(result -> result.getValue().toStringUtf8())
        .containsExactly("a", "", "b");
  }

  @Test
  void aWaiterWhoseClientReadsNothingStandsAsideUntilItDoes() {
    producer.commit(putZeros("big", "k", 8 << 20));
    Wire deaf = startWaiting(waitFor(queue));
    Wire listening = startWaiting(waitFor(queue));
    deaf.send(batch(add(queue + "-sent", "n", 1), get("big", "k"), get("big", "k")));
    eventually(() -> producer.valueOf(queue + "-sent", "n") != null);
    fixture.connect().expectNoReply();
    fixture.connect().expectNoReply();

    producer.commit(enqueue(queue, "a"), enqueue(queue, "b"));
    assertThat(valueIn(listening.read())).isEqualTo("a");
    assertThat(valueIn(deaf.read())).isEqualTo("1");
    assertThat(valueIn(deaf.read())).isEqualTo("b");
  }

  @Test
  void aWaiterThatWasStalledLongPastItsWaitTakesNothing() throws InterruptedException {
    producer.commit(putZeros("big", "k", 8 << 20));
    Wire deaf = fixture.connect();
    CompletableFuture<Void> room = holdNextRound();
    long id = deaf.send(batch(dequeue(queue).setWaitMs(1)));
    eventually(() -> room.getNumberOfDependents() > 0);
    deaf.send(batch(add(queue + "-sent", "n", 1), get("big", "k"), get("big", "k")));
    eventually(() -> producer.valueOf(queue + "-sent", "n") != null);
    fixture.connect().expectNoReply();
    fixture.connect().expectNoReply();
    Wire behind = startWaiting(waitFor(queue));
    producer.commit(enqueue(queue, "early"), enqueue(queue, "late"));
    room.complete(null);
    assertThat(valueIn(behind.read())).isEqualTo("early"); // So the first has stood aside.

    Thread.sleep(1_002); // Past the wait and the documented second, however much longer it takes.

    deaf.read(id + 1);
    expectFailure(deaf.read(id), FAILURE_CODE_CANCELLED);
    assertThat(valueIn(producer.call(batch(dequeue(queue))))).isEqualTo("late");
  }

  @Test
  void batchesThatJoinDuringARoundAndNeedNoItemAreAnsweredThoughTheQueueIsEmpty() {
    Request.Builder keyed = batch(ops(waitFor(queue)).setIdempotencyKey(text(queue)));
    producer.commit(enqueue(queue, "stored"));
    assertThat(valueIn(producer.call(keyed))).isEqualTo("stored");
    CompletableFuture<Void> room = holdNextRound();
    Wire front = startWaiting(waitFor(queue));
    eventually(() -> room.getNumberOfDependents() > 0);

    Wire needy = startWaiting(waitFor(queue));
    Wire repeating = fixture.connect();
    repeating.send(keyed);
    fixture.awaitWaiters(3);
    Op.Builder unmet = op(OpKind.OP_KIND_REQUIRE, "m").setKey(text(queue)).setValue(text("v"));
    Wire failing = startWaiting(unmet, waitFor(queue));
    Wire supplying = startWaiting(enqueue(queue, "own"), waitFor(queue));
    room.complete(null);

    assertThat(valueIn(repeating.read())).isEqualTo("stored");
    expectFailure(failing.read(), FAILURE_CODE_CONDITION_FAILED);
    assertThat(supplying.read().getBatch().getResults(1).getValue()).isEqualTo(text("own"));
    producer.commit(enqueue(queue, "a"));
    assertThat(valueIn(front.read())).isEqualTo("a");
    needy.expectNoReply();
  }

  @Test
  void aWaiterThatRunsOutOfMemoryIsAnsweredAndPassesItsTurn() {
    CompletableFuture<Void> room = holdNextRound();
    Wire unlucky = startWaiting(waitFor(queue), get("heavy", "k"));
    eventually(() -> room.getNumberOfDependents() > 0);
    Wire next = startWaiting(waitFor(queue));
    fixture.backend.intercept =
        batch -> {
          if (batch.ops().size() == 2) {
            throw new OutOfMemoryError("staged by a test");
          }
          return null;
        };
    room.complete(null);

    expectFailure(unlucky.read(), FAILURE_CODE_COMMIT_UNKNOWN);
    producer.commit(enqueue(queue, "job"));
    assertThat(valueIn(next.read())).isEqualTo("job");
  }

  @Test
  void waitersMayHoldOnlySoMuchMemory() {
    Request.Builder heavy = batch(waitFor(queue), putZeros("m", "k", 6 << 20));
    long id = producer.send(heavy, heavy);
    assertThat(expectFailure(producer.read(id + 1), FAILURE_CODE_UNAVAILABLE).getMessage())
        .contains("buffer_memory");
  }

  @Test
  void racingProducersAndWaitersHandOverEveryItemOnce() throws Exception {
    int pairs = 4;
    int itemsEach = 400;
    Set<String> taken = ConcurrentHashMap.newKeySet();
    List<Callable<Boolean>> workers = new ArrayList<>();
    for (int pair = 0; pair < pairs; pair++) {
      String prefix = pair + "-";
      Wire in = fixture.connect();
      Wire out = fixture.connect();
      // Each item waits for the one before to be taken, so a missed wake-up stops everything.
      workers.add(
          () -> {
            for (int i = 0; i < itemsEach; i++) {
              in.commit(enqueue(queue, prefix + i));
              in.commit(waitFor(queue + "-taken"));
            }
            return true;
          });
      workers.add(
          () -> {
            for (int i = 0; i < itemsEach; i++) {
              Reply reply = out.call(batch(waitFor(queue), enqueue(queue + "-taken", "")));
              assertThat(taken.add(valueIn(reply))).isTrue();
            }
            return true;
          });
    }
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Boolean> worker : threads.invokeAll(workers)) {
        assertThat(worker.get()).isTrue();
      }
    } finally {
      threads.shutdown();
    }
    assertThat(taken).hasSize(pairs * itemsEach);
  }

  private Wire startWaiting(Op.Builder... ops) {
    int before = fixture.server.traffic().waiters.get();
    Wire wire = fixture.connect();
    wire.send(batch(ops));
    fixture.awaitWaiters(before + 1);
    return wire;
  }

  /** Has the next waiter keep its first turn, waiting for room, until the result is completed. */
  private CompletableFuture<Void> holdNextRound() {
    CompletableFuture<Void> room = new CompletableFuture<>();
    AtomicInteger attempts = new AtomicInteger();
    fixture.backend.intercept =
        batch -> attempts.incrementAndGet() == 2 ? new Outcome.NeedsRoom(room) : null;
    return room;
  }

  private void expectItemToStay() {
    producer.commit(enqueue(queue, "kept"));
    producer.expectNoReply();
    assertThat(valueIn(producer.call(batch(waitFor(queue))))).isEqualTo("kept");
  }
}
