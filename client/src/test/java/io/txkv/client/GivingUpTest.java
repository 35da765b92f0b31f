package io.txkv.client;

import static io.txkv.client.ScriptedServer.codeOf;
import static io.txkv.client.ScriptedServer.ok;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Request;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** A call that its caller has given up is not sent afterwards, and none is given up early. */
class GivingUpTest extends ScriptedTest {
  private static final Duration BRIEFLY = Duration.ofMillis(20);

  @Test
  void aThreadThatIsAlreadyInterruptedSendsNothingAndStaysInterrupted() throws IOException {
    Thread.currentThread().interrupt();
    ErrorCode code = codeOf(() -> map.put("interrupted", "v"));

    assertThat(Thread.interrupted()).isTrue();
    assertThat(code).isEqualTo(ErrorCode.CANCELLED);
    assertNextCallIsSentFirst();
  }

  @Test
  void anInterruptEndsTheWaitForRoomAndStaysSet() throws Exception {
    connect(server.options().maxInFlight(1));
    var first = map.getAsync("first");

    Thread.currentThread().interrupt();
    var beyond = map.putAsync("beyond", "v");

    assertThat(Thread.interrupted()).isTrue();
    assertThat(codeOf(beyond)).isEqualTo(ErrorCode.CANCELLED);
    peer.answer(ok());
    assertThat(first.join()).isEmpty();
    assertNextCallIsSentFirst();
  }

  @Test
  void aWriteThatTimedOutBehindAnotherIsNeverSent() throws IOException {
    // This is more than the sockets' buffers take, so nothing follows it until the server reads.
    var large = map.putAsync("large", "x".repeat(24 << 20));
    var late = db.withTimeout(BRIEFLY).map("m", Codec.UTF8, Codec.UTF8).putAsync("late", "v");

    assertThat(codeOf(late)).isEqualTo(ErrorCode.UNAVAILABLE);
    assertThat(keyOf(peer.answer(ok()))).isEqualTo("large");
    assertThat(large.join()).isNotNull();
    assertNextCallIsSentFirst();
  }

  @Test
  void aDequeueMayWaitForLongerThanTheTimeout() throws IOException {
    SyncScope hasty = db.withTimeout(BRIEFLY);
    var waiting = hasty.queue("q", Codec.UTF8).dequeueAsync(Duration.ofDays(1));
    // Once a later call has timed out, the client has also looked at the dequeue's deadline.
    assertThat(codeOf(hasty.map("m", Codec.UTF8, Codec.UTF8).getAsync("later")))
        .isEqualTo(ErrorCode.UNAVAILABLE);
    var unused = map.getAsync("last");

    Request request;
    do {
      request = peer.read();
      assertThat(request.hasCancel()).isFalse();
    } while (!keyOf(request).equals("last"));
    assertThat(waiting).isNotDone();
  }

  private void assertNextCallIsSentFirst() throws IOException {
    var next = map.getAsync("next");
    assertThat(keyOf(peer.answer(ok()))).isEqualTo("next");
    assertThat(next.join()).isEmpty();
  }
}
