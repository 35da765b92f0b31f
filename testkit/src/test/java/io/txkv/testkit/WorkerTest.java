package io.txkv.testkit;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.Delivery;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvQueue;
import io.txkv.client.QueueSize;
import io.txkv.client.Transaction;
import io.txkv.client.Worker;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.IntStream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;

class WorkerTest extends ServerTest {
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final Duration HOUR = Duration.ofHours(1);

  /** Held, so that the level which hides the failures of these tests' jobs is not collected. */
  private static final Logger LOG = Logger.getLogger(Worker.class.getName());

  static {
    LOG.setLevel(Level.OFF);
  }

  private final KvQueue<String> dead = db.queue(queue.name() + ".dead", Codec.UTF8);
  private final List<Integer> deliveries = new CopyOnWriteArrayList<>();
  private final CountDownLatch started = new CountDownLatch(1);
  private final CountDownLatch proceed = new CountDownLatch(1);

  @Test
  void jobsThatConflictEachTakeEffectOnce() {
    IntStream.range(0, 100).forEach(job -> queue.enqueue("job " + job));
    try (Worker worker = Worker.on(queue).threads(4).start((job, n, tx) -> count(tx, "all"))) {
      awaitEmptyQueue();
    }
    assertThat(numbers.get("all")).contains(100L);
  }

  @Test
  void everyThreadRunsAJobAtOnce() {
    CyclicBarrier together = new CyclicBarrier(3);
    List.of("a", "b", "c").forEach(queue::enqueue);
    try (Worker worker = Worker.on(queue).threads(3).start((job, n, tx) -> together.await())) {
      awaitEmptyQueue();
    }
  }

  /** A stall of this process can cost a delivery its lease, but only extension lets any succeed. */
  @Test
  void aJobThatOutlastsItsLeaseIsDone() {
    queue.enqueue("slow");
    Worker.Handler<String> slow =
        (job, n, tx) -> {
          Thread.sleep(750);
          count(tx, job);
        };
    KvQueue<String> patient = queue.withDeadLetter(dead.name(), 50);
    try (Worker worker = Worker.on(patient).lease(Duration.ofMillis(500)).start(slow)) {
      awaitEmptyQueue();
    }
    assertThat(numbers.get("slow")).contains(1L);
  }

  @Test
  void aFailingJobBacksOffWritesNothingAndEndsAsADeadLetter() {
    List<Long> startsNanos = new CopyOnWriteArrayList<>();
    List.of("bad", "good").forEach(queue::enqueue);
    Worker.Handler<String> handler =
        (job, delivery, tx) -> {
          count(tx, job);
          if (job.equals("bad")) {
            deliveries.add(delivery);
            startsNanos.add(System.nanoTime());
            throw new StackOverflowError();
          }
        };
    try (Worker worker =
        Worker.on(queue.withDeadLetter(dead.name(), 3))
            .backoff(Duration.ofMillis(100), HOUR)
            .start(handler)) {
      assertThat(dead.dequeue(PATIENCE)).contains("bad");
      awaitEmptyQueue();
    }
    assertThat(deliveries).containsExactly(1, 2, 3);
    // The server counts whole milliseconds.
    assertThat(startsNanos.get(1) - startsNanos.get(0)).isGreaterThan(MILLISECONDS.toNanos(98));
    assertThat(startsNanos.get(2) - startsNanos.get(1)).isGreaterThan(MILLISECONDS.toNanos(198));
    assertThat(numbers.get("bad")).isEmpty();
    assertThat(numbers.get("good")).contains(1L);
  }

  @Test
  void aJobThatTheCodecRefusesGoesToTheDefaultDeadLetterQueue() {
    List.of("no number", "7").forEach(queue::enqueue);
    try (Worker worker =
        Worker.on(db.queue(queue.name(), Codec.DECIMAL))
            .backoff(Duration.ZERO, Duration.ZERO)
            .start((job, n, tx) -> tx.put(numbers, "last", job))) {
      assertThat(dead.dequeue(PATIENCE)).contains("no number");
      awaitEmptyQueue();
    }
    assertThat(numbers.get("last")).contains(7L);
  }

  @Test
  void aHandlerWhoseJobWasTakenFromItCommitsNothing() throws InterruptedException {
    queue.enqueue("job");
    Worker worker = Worker.on(queue).lease(HOUR).start(this::countWhenTold);
    started.await();
    db.drop(queue.name());
    proceed.countDown();

    assertThat(worker.stop(PATIENCE)).isTrue();
    assertThat(numbers.get("job")).isEmpty();
  }

  @Test
  void aStopFinishesTheRunningJobAndTakesNoOther() throws InterruptedException {
    List.of("running", "next").forEach(queue::enqueue);
    Worker worker = Worker.on(queue).start(this::countWhenTold);
    started.await();
    Thread stopper = new Thread(worker::close);
    stopper.start();
    await(() -> stopper.getState() == Thread.State.TIMED_WAITING);
    proceed.countDown();
    stopper.join();

    assertThat(numbers.get("running")).contains(1L);
    assertThat(queue.lease(HOUR, Duration.ZERO).map(Delivery::deliveries)).contains(1);
  }

  @Test
  void aJobThatOutlastsTheGraceGoesBackAndItsHandlerCannotCommit() throws Exception {
    queue.enqueue("job");
    CompletableFuture<Thread> interrupted = new CompletableFuture<>();
    Worker.Handler<String> stubborn =
        (job, delivery, tx) -> {
          try {
            countWhenTold(job, delivery, tx);
          } catch (InterruptedException e) {
            interrupted.complete(Thread.currentThread());
            count(tx, job);
          }
        };
    Worker worker = Worker.on(queue).lease(HOUR).start(stubborn);
    started.await();

    assertThat(worker.stop(Duration.ZERO)).isFalse();

    interrupted.get().join();
    assertThat(numbers.get("job")).isEmpty();
    assertThat(queue.dequeue(PATIENCE)).contains("job");
  }

  @Test
  void aStopOnAnInterruptedThreadGivesTheJobBack() throws Exception {
    queue.enqueue("job");
    CompletableFuture<Thread> handling = new CompletableFuture<>();
    CompletableFuture<Boolean> stopped = new CompletableFuture<>();
    Worker.Handler<String> deaf =
        (job, delivery, tx) -> {
          handling.complete(Thread.currentThread());
          stopped.join();
          Thread.interrupted();
          count(tx, job);
        };
    Worker worker = Worker.on(queue).lease(HOUR).start(deaf);
    Thread handler = handling.get();
    try {
      Thread.currentThread().interrupt();
      assertThat(worker.stop(Duration.ZERO)).isFalse();
      assertThat(Thread.interrupted()).isTrue();
      assertThat(queue.peek()).contains("job");
    } finally {
      stopped.complete(true);
    }
    handler.join();
    assertThat(numbers.get("job")).isEmpty();
  }

  @Test
  void aHandlerThatOutlastsTheTimeLimitIsRerunAfterAConflict() {
    Duration limit = Duration.ofSeconds(3);
    queue.enqueue("job");
    Worker.Handler<String> slowAtFirst =
        (job, delivery, tx) -> {
          count(tx, job);
          deliveries.add(delivery);
          if (deliveries.size() == 1) {
            numbers.put(job, 10L);
            Thread.sleep(limit.toMillis());
          }
        };
    try (Worker worker =
        Worker.on(db.withTimeout(limit).queue(queue.name(), Codec.UTF8)).start(slowAtFirst)) {
      awaitEmptyQueue();
    }
    assertThat(deliveries).containsExactly(1, 1);
    assertThat(numbers.get("job")).contains(11L);
  }

  @Test
  void aThreadOutlivesAnErrorOutsideItsHandler() {
    queue.enqueue("job");
    Worker.Handler<String> failingOnce =
        (job, delivery, tx) -> {
          count(tx, job);
          if (delivery == 1) {
            throw new IllegalStateException("to be logged");
          }
        };
    LOG.setFilter(
        entry -> {
          throw new IllegalStateException("the log is broken");
        });
    LOG.setLevel(Level.WARNING);
    try (Worker worker =
        Worker.on(queue).backoff(Duration.ZERO, Duration.ZERO).start(failingOnce)) {
      awaitEmptyQueue();
    } finally {
      LOG.setLevel(Level.OFF);
      LOG.setFilter(null);
    }
    assertThat(numbers.get("job")).contains(1L);
  }

  @Test
  void aWorkerOutlastsARestartOfTheServer() {
    try (Worker worker =
        Worker.on(queue).lease(Duration.ofSeconds(2)).start((job, n, tx) -> count(tx, job))) {
      TXKV.restart();
      queue.enqueue("after");
      awaitEmptyQueue();
    }
    assertThat(numbers.get("after")).contains(1L);
  }

  @Test
  void aDeadLetterQueueThatIsAMapIsRefusedAtTheStart() {
    map.put("k", "v");
    Worker.Builder<String> worker = Worker.on(queue.withDeadLetter(map.name(), 3));

    assertThat(failureOf(() -> worker.start((job, n, tx) -> {})).code())
        .isEqualTo(ErrorCode.WRONG_TYPE);
  }

  private void countWhenTold(String job, int delivery, Transaction tx) throws InterruptedException {
    deliveries.add(delivery);
    started.countDown();
    proceed.await();
    count(tx, job);
  }

  private void count(Transaction tx, String key) {
    tx.put(numbers, key, tx.get(numbers, key).orElse(0L) + 1);
  }

  /** The counts are not one snapshot, so a stop must follow before the effects are judged. */
  private void awaitEmptyQueue() {
    await(() -> queue.size().equals(new QueueSize(0, 0, 0)));
  }

  private static void await(Callable<Boolean> condition) {
    Awaitility.await().pollInterval(Duration.ofMillis(10)).atMost(PATIENCE).until(condition);
  }
}
