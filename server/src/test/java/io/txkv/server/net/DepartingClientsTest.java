package io.txkv.server.net;

import static io.txkv.proto.FailureCode.FAILURE_CODE_CANCELLED;
import static io.txkv.server.testing.Fixture.eventually;
import static io.txkv.server.testing.Requests.add;
import static io.txkv.server.testing.Requests.backup;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.dequeue;
import static io.txkv.server.testing.Requests.enqueue;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.hello;
import static io.txkv.server.testing.Requests.ops;
import static io.txkv.server.testing.Requests.ping;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.putZeros;
import static io.txkv.server.testing.Requests.waitFor;
import static io.txkv.server.testing.Requests.watch;
import static io.txkv.server.testing.Wire.expectFailure;
import static io.txkv.server.testing.Wire.first;
import static io.txkv.server.testing.Wire.valueIn;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.Watch;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.VanishingClient;
import io.txkv.server.testing.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Clients that close their side of the connection, or vanish without closing at all. */
class DepartingClientsTest {
  @TempDir Path data;
  private Fixture fixture;

  @AfterEach
  void stop() {
    fixture.backend.durability.complete(null);
    fixture.close();
  }

  @Test
  void aClientThatHalfClosesGetsItsSyncedReplyButNothingWaitsForIt() throws IOException {
    Wire wire = start(Map.of());
    fixture.backend.durability = new CompletableFuture<>();
    long watch = wire.call(watch(Watch.newBuilder().setMap("quiet"))).getId();
    long id = wire.send(batch(ops(put("m", "k", "v")).setSync(true)), batch(waitFor("q")));
    wire.endOutput();

    expectFailure(wire.read(watch), FAILURE_CODE_CANCELLED);
    expectFailure(wire.read(id + 1), FAILURE_CODE_CANCELLED);
    fixture.backend.durability.complete(null);
    assertThat(first(wire.read(id)).getApplied()).isTrue();
    wire.expectEnd();
    awaitConnections(0);
  }

  @Test
  void aClientThatHalfClosesGetsTheRepliesAndTheBackupThatItHasNotReadYet() throws IOException {
    Wire wire = start(Map.of());
    wire.commit(putZeros("m", "big", 1 << 20));
    Request.Builder[] requests = new Request.Builder[40];
    Arrays.fill(requests, batch(add("m", "n", 1), get("m", "big")));
    long id = wire.send(requests);
    long lateWait = wire.send(batch(waitFor("q")), backup("m"));
    wire.sendBytes(new byte[] {0, 0, 0, 9, 8}); // The start of a frame that never ends.
    wire.endOutput();

    for (int i = 0; i < requests.length; i++) {
      assertThat(valueIn(wire.read(id + i))).isEqualTo(Integer.toString(i + 1));
    }
    int cancelled = 0;
    for (boolean ended = false; !ended || cancelled == 0; ) {
      Reply reply = wire.read();
      ended |= reply.getBackup().hasEnd();
      if (!reply.hasBackup()) {
        assertThat(reply.getId()).isEqualTo(lateWait);
        expectFailure(reply, FAILURE_CODE_CANCELLED);
        cancelled++;
      }
    }
    wire.expectEnd();
  }

  @Test
  void clientsThatVanishLoseTheirSlotsWhileOneThatOnlyStopsReadingKeepsIts() throws IOException {
    Wire writer = start(Map.of("dead_client_timeout", "2s"));
    Wire slow = fixture.connect();
    writer.commit(putZeros("m", "big", 8 << 20));
    long id = slow.send(batch(get("m", "big"), get("m", "big")));
    try (VanishingClient idle = new VanishingClient(fixture.server.port());
        VanishingClient sentTo = new VanishingClient(fixture.server.port())) {
      idle.call(hello(""));
      idle.send(batch(waitFor("q")));
      idle.call(ping());
      fixture.awaitWaiters(1);
      sentTo.call(hello(""));
      sentTo.call(watch(Watch.newBuilder().setMap("watched")));
      idle.vanish();
      sentTo.vanish();
      writer.call(batch(ops(put("watched", "k", "never acknowledged")).setSync(true)));

      awaitConnections(2);
      fixture.awaitWaiters(0);
      fixture.awaitStreams(0);
    }
    assertThat(slow.read(id).getBatch().getResultsCount()).isEqualTo(2);
    assertThat(slow.call(ping()).hasFailure()).isFalse();
  }

  @Test
  void aWaiterThatAnswersNoProbesIsPassedOverUntilItDoes() throws Exception {
    Wire producer = start(Map.of("dead_client_timeout", "100s"));
    try (VanishingClient gone = new VanishingClient(fixture.server.port())) {
      gone.call(hello(""));
      gone.send(batch(waitFor("q")));
      gone.call(ping());
      fixture.awaitWaiters(1);
      Wire behind = fixture.connect();
      behind.send(batch(waitFor("q")));
      fixture.awaitWaiters(2);
      gone.vanish();
      Thread.sleep(Liveness.DOUBT_MILLIS + 20); // The kernel counts in ticks of up to 10 ms.

      producer.commit(enqueue("q", "a"), enqueue("q", "b"), enqueue("q", "c"));
      assertThat(valueIn(behind.read())).isEqualTo("a");
      assertThat(valueIn(producer.call(batch(dequeue("q"))))).isEqualTo("b");
      gone.reappear();
      assertThat(valueIn(gone.read())).isEqualTo("c");
    }
  }

  private Wire start(Map<String, String> settings) throws IOException {
    fixture = new Fixture(data, settings);
    return fixture.connect();
  }

  private void awaitConnections(int count) {
    eventually(() -> fixture.server.traffic().connections.get() == count);
  }
}
