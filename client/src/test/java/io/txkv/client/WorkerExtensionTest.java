package io.txkv.client;

import static io.txkv.client.ScriptedServer.ok;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** An extension kills the old lease, so its reply must be neither lost nor overtaken. */
class WorkerExtensionTest extends ScriptedTest {
  private static final Lease OLD = Lease.parse("01");
  private static final Lease NEW = Lease.parse("02");

  @Test
  void theAcknowledgementWaitsForAnExtensionWhoseReplyWasLost() throws Exception {
    JobPolicy alwaysDue = new JobPolicy(Duration.ofNanos(1), 0, 0);
    HeldLease held = new HeldLease(db, queue, OLD, alwaysDue);
    var extending = CompletableFuture.runAsync(held::extendIfDue, task -> new Thread(task).start());
    Request lost = peer.read();
    var pinned = CompletableFuture.supplyAsync(held::pin, task -> new Thread(task).start());

    cutAndAwaitReturn();
    Request resent = peer.answer(granting(NEW));
    Request next = peer.answer(granting(Lease.parse("03")));

    assertThat(resent.getBatch().getIdempotencyKey())
        .isNotEmpty()
        .isEqualTo(lost.getBatch().getIdempotencyKey());
    assertThat(next.getBatch().getOps(0).getLease().toByteArray()).isEqualTo(NEW.bytes());
    assertThat(pinned.join()).isEqualTo(Lease.parse("03"));
    extending.join();
  }

  @Test
  void theBackoffDoublesUpToItsLimitHoweverManyTheDeliveries() {
    JobPolicy policy = new JobPolicy(Duration.ZERO, 1000, 1_000_000);

    assertThat(policy.backoff(1).toNanos()).isBetween(1000L, 1250L);
    assertThat(policy.backoff(4).toNanos()).isBetween(8000L, 10_000L);
    assertThat(policy.backoff(Integer.MAX_VALUE).toNanos()).isBetween(1_000_000L, 1_250_000L);
  }

  private static Reply.Builder granting(Lease lease) {
    Reply.Builder reply = ok();
    reply.getBatchBuilder().getResultsBuilder(0).setLease(ByteString.copyFrom(lease.bytes()));
    return reply;
  }
}
