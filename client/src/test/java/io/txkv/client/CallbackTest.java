package io.txkv.client;

import static io.txkv.client.ScriptedServer.codeOf;
import static io.txkv.client.ScriptedServer.ok;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.txkv.proto.Reply;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.RejectedExecutionException;
import org.junit.jupiter.api.Test;

/** A future ends whatever its executor, its codec or an earlier callback does. */
class CallbackTest extends ScriptedTest {
  /** Reached only if a future never ends. */
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  @Test
  void anExecutorThatRefusesTheCallbackDoesNotHideTheOutcome() throws Exception {
    connect(
        server
            .options()
            .callbackExecutor(
                task -> {
                  throw new RejectedExecutionException();
                }));
    var read = map.getAsync("k");

    peer.answer(ok());

    assertThat(read).succeedsWithin(PATIENCE).isEqualTo(Optional.empty());
  }

  @Test
  void aValueThatTheCodecRefusesFailsItsFuture() throws IOException {
    var read = db.map("m", Codec.UTF8, Codec.DECIMAL).getAsync("k");
    Reply.Builder reply = ok();
    reply.getBatchBuilder().getResultsBuilder(0).setValue(ByteString.copyFromUtf8("no number"));

    peer.answer(reply);

    assertThat(read).failsWithin(PATIENCE).withThrowableOfType(ExecutionException.class);
  }

  @Test
  void aCallbackOnTheClientsOwnThreadDoesNotWaitForRoom() throws Exception {
    connect(
        server
            .options()
            .callbackExecutor(Runnable::run)
            .maxInFlight(1)
            .timeout(Duration.ofDays(1)));
    var chain =
        map.getAsync("outer")
            .thenApply(
                outer -> {
                  var unused = map.getAsync("takes the room");
                  return codeOf(map.getAsync("beyond"));
                });

    peer.answer(ok());

    assertThat(chain).succeedsWithin(PATIENCE).isEqualTo(ErrorCode.UNAVAILABLE);
  }
}
