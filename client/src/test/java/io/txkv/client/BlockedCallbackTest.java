package io.txkv.client;

import static io.txkv.client.ScriptedServer.codeOf;
import static io.txkv.client.ScriptedServer.ok;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Request;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** No callback may keep a future from completing or from timing out. */
class BlockedCallbackTest extends ScriptedTest {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  /** More than the shared pool has threads. */
  private static final int MANY = 300;

  private final Semaphore endOfTest = new Semaphore(0);
  private final ExecutorService oneThread =
      Executors.newSingleThreadExecutor(task -> new Thread(task, "the user's"));

  @AfterEach
  void releaseCallbacks() {
    endOfTest.release(2 * MANY);
    oneThread.shutdownNow();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anyNumberOfCallbacksCanWaitForFurtherCalls(boolean ownExecutor) throws Exception {
    if (ownExecutor) {
      connect(server.options().callbackExecutor(oneThread));
    }
    var chains =
        IntStream.range(0, MANY)
            .mapToObj(i -> map.getAsync("outer").thenApply(outer -> map.getAsync("inner").join()))
            .toList();
    List<Request> inner = new ArrayList<>();
    peer.socket().setSoTimeout((int) PATIENCE.toMillis());
    while (inner.size() < MANY) {
      Request request = peer.read();
      if (request.hasBatch() && keyOf(request).equals("inner")) {
        inner.add(request);
      } else {
        peer.reply(request, ok());
      }
    }
    for (Request request : inner) {
      peer.reply(request, ok());
    }

    assertThat(allOf(chains)).succeedsWithin(PATIENCE);
  }

  @Test
  void callbacksThatNeverReturnHoldUpNoOtherClient() throws Exception {
    int pool = Math.max(2, Runtime.getRuntime().availableProcessors());
    CountDownLatch stuck = new CountDownLatch(pool);
    for (int i = 0; i < pool; i++) {
      var unused = map.getAsync("k").whenComplete((value, failure) -> block(stuck));
      peer.answer(ok());
    }
    stuck.await();
    connect(server.options());

    var answered = map.getAsync("k");
    peer.answer(ok());

    assertThat(answered).succeedsWithin(PATIENCE);
    assertTimesOut(hastyMap().getAsync("k"));
  }

  @Test
  void callsTimeOutThoughCallbacksOnTheClientsOwnThreadsNeverReturn() throws Exception {
    connect(server.options().callbackExecutor(Runnable::run));
    Thread test = Thread.currentThread();
    CountDownLatch stuck = new CountDownLatch(1);
    var unused = map.getAsync("k").thenRun(() -> block(stuck));
    peer.answer(ok());
    stuck.await();

    for (int i = 0; i < 3; i++) {
      var late = hastyMap().getAsync("k");
      unused =
          late.handle(
              (value, failure) -> Thread.currentThread().equals(test) ? null : block(stuck));
      assertTimesOut(late);
    }
  }

  @Test
  void waitingOnTheClientsOwnThreadFailsInsteadOfHanging() throws Exception {
    connect(server.options().callbackExecutor(Runnable::run));
    List<Function<Object, Object>> waits =
        List.of(outer -> map.get("k"), outer -> map.getAsync("k").thenApply(v -> v).join());
    for (Function<Object, Object> wait : waits) {
      var chain = map.getAsync("k").thenApply(wait);
      CompletableFuture<Throwable> seen = new CompletableFuture<>();
      var unused = chain.whenComplete((value, failure) -> seen.complete(failure));

      peer.answer(ok());

      assertThat(seen).succeedsWithin(PATIENCE);
      assertThat(seen.join()).hasCauseInstanceOf(IllegalStateException.class);
    }
  }

  @Test
  void anExecutorThatDropsItsTasksLosesNoFuture() throws Exception {
    connect(server.options().callbackExecutor(task -> {}));
    var answered = map.getAsync("k");
    peer.answer(ok());

    assertThat(answered).succeedsWithin(PATIENCE);
  }

  @Test
  void aWorkingExecutorIsGivenTheCallbacks() throws Exception {
    CompletableFuture<Runnable> given = new CompletableFuture<>();
    connect(server.options().callbackExecutor(given::complete));
    var answered = map.getAsync("k");
    peer.answer(ok());

    assertThat(given).succeedsWithin(PATIENCE);
    given.join().run();
    assertThat(answered).succeedsWithin(PATIENCE);
  }

  @Test
  void theCallbacksOfTransactionsCanWaitForFurtherTransactions() throws IOException {
    CompletableFuture<Void> chained = new CompletableFuture<>();
    var chains =
        IntStream.range(0, MANY)
            .mapToObj(
                i ->
                    db.transactAsync(tx -> chained.join())
                        .thenApply(outer -> db.transactAsync(tx -> i).join()))
            .toList();
    chained.complete(null);

    assertThat(allOf(chains)).succeedsWithin(PATIENCE);
  }

  private Void block(CountDownLatch arrived) {
    arrived.countDown();
    endOfTest.acquireUninterruptibly();
    return null;
  }

  private KvMap<String, String> hastyMap() {
    return db.withTimeout(Duration.ofMillis(50)).map("m", Codec.UTF8, Codec.UTF8);
  }

  /** Polls, because a thread that waits for a future may be the one to run its callbacks. */
  private static void assertTimesOut(CompletableFuture<?> call) throws InterruptedException {
    long deadlineNanos = System.nanoTime() + PATIENCE.toNanos();
    while (!call.isDone() && System.nanoTime() - deadlineNanos < 0) {
      Thread.sleep(5);
    }
    assertThat(call).isDone();
    assertThat(codeOf(call)).isEqualTo(ErrorCode.UNAVAILABLE);
  }

  private static CompletableFuture<Void> allOf(List<? extends CompletableFuture<?>> futures) {
    return CompletableFuture.allOf(futures.toArray(CompletableFuture<?>[]::new));
  }
}
