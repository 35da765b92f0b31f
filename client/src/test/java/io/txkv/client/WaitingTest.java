package io.txkv.client;

import static io.txkv.client.ScriptedServer.codeOf;
import static io.txkv.client.ScriptedServer.failure;
import static io.txkv.client.ScriptedServer.ok;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.txkv.proto.Protocol;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Deadlines, interrupts and back-pressure. */
class WaitingTest extends ScriptedTest {
  private KvMap<String, String> hastyMap() {
    return db.withTimeout(Duration.ofMillis(100)).map("m", Codec.UTF8, Codec.UTF8);
  }

  @Test
  void aReadThatTimesOutIsUnavailableAndAWriteIsUnknown() {
    // On an idle connection a blocking call is always sent, because its own thread sends it.
    assertThat(codeOf(() -> hastyMap().put("k", "v"))).isEqualTo(ErrorCode.COMMIT_UNKNOWN);
    assertThat(codeOf(() -> hastyMap().get("k"))).isEqualTo(ErrorCode.UNAVAILABLE);
  }

  @Test
  void aWriteThatWasNeverSentChangedNothing() throws IOException {
    var cut = map.putAsync("k", "v");
    peer.read();
    server.close();
    assertThat(codeOf(cut)).isEqualTo(ErrorCode.COMMIT_UNKNOWN);

    assertThat(codeOf(() -> hastyMap().put("k", "v"))).isEqualTo(ErrorCode.UNAVAILABLE);
  }

  @Test
  void deadlinesHoldWhileTheServerReadsNothing() {
    String large = "x".repeat(8 << 20);
    var writes = IntStream.range(0, 3).mapToObj(i -> hastyMap().putAsync("k", large)).toList();

    assertThat(writes)
        .extracting(ScriptedServer::codeOf)
        .isSubsetOf(ErrorCode.COMMIT_UNKNOWN, ErrorCode.UNAVAILABLE);
  }

  @Test
  void aCallBeyondTheLimitIsNotSentUntilThereIsRoom() throws Exception {
    connect(server.options().maxInFlight(1));
    var first = map.getAsync("first");

    assertThat(codeOf(() -> hastyMap().put("beyond", "v"))).isEqualTo(ErrorCode.UNAVAILABLE);
    var second = CompletableFuture.supplyAsync(() -> map.get("second"));

    assertThat(keyOf(peer.answer(ok()))).isEqualTo("first");
    assertThat(keyOf(peer.answer(ok()))).isEqualTo("second");
    CompletableFuture.allOf(first, second).join();
  }

  @Test
  void anInterruptedDequeueIsCancelledAndKeepsAnItemThatWasOnItsWay() throws Exception {
    var outcome = new CompletableFuture<String>();
    Thread consumer =
        new Thread(
            () -> {
              String item = queue.dequeue(Duration.ofDays(1)).orElseThrow();
              outcome.complete(item + " " + Thread.interrupted());
            });
    consumer.start();
    Request dequeue = peer.read();

    consumer.interrupt();

    assertThat(peer.answer(ok()).getCancel().getRequestId()).isEqualTo(dequeue.getId());
    Reply.Builder item = ok();
    item.getBatchBuilder().getResultsBuilder(0).setValue(ByteString.copyFromUtf8("job"));
    peer.reply(dequeue, item);
    assertThat(outcome.get(30, TimeUnit.SECONDS)).isEqualTo("job true");
  }

  @Test
  void cancellingAFutureEndsItsWaitOnTheServer() throws IOException {
    var waiting = queue.dequeueAsync(Duration.ofDays(1));
    Request dequeue = peer.read();

    waiting.cancel(true);

    assertThat(peer.read().getCancel().getRequestId()).isEqualTo(dequeue.getId());
  }

  @Test
  void aDequeueThatOverstaysIsCancelledAndSoChangedNothing() throws IOException {
    KvQueue<String> hasty = db.withTimeout(Duration.ofMillis(50)).queue("q", Codec.UTF8);
    var waiting = CompletableFuture.supplyAsync(() -> hasty.dequeue(Duration.ofMillis(1)));
    Request dequeue = peer.read();

    assertThat(peer.read().hasCancel()).isTrue();
    peer.reply(dequeue, failure(ErrorCode.CANCELLED));

    assertThat(codeOf(waiting)).isEqualTo(ErrorCode.UNAVAILABLE);
  }

  @Test
  void closingEndsOutstandingCallsAndRefusesNewOnes() throws IOException {
    var write = map.putAsync("k", "v");
    var read = map.getAsync("k");
    peer.read();

    db.close();

    assertThat(codeOf(write)).isEqualTo(ErrorCode.COMMIT_UNKNOWN);
    assertThat(codeOf(read)).isEqualTo(ErrorCode.UNAVAILABLE);
    assertThatThrownBy(db::sync).hasMessage("the client is closed");
  }

  @Test
  void aRequestOverTheFrameLimitIsNotSent() throws IOException {
    var huge = map.putAsync("huge", "x".repeat(Protocol.MAX_FRAME_BYTES));
    var next = map.getAsync("next");

    assertThat(keyOf(peer.answer(ok()))).isEqualTo("next");
    assertThat(codeOf(huge)).isEqualTo(ErrorCode.TOO_LARGE);
    assertThat(next.join()).isEmpty();
  }
}
