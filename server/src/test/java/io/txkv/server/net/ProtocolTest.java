package io.txkv.server.net;

import static io.txkv.proto.FailureCode.FAILURE_CODE_BAD_REQUEST;
import static io.txkv.proto.FailureCode.FAILURE_CODE_CONDITION_FAILED;
import static io.txkv.proto.FailureCode.FAILURE_CODE_NOT_A_NUMBER;
import static io.txkv.proto.FailureCode.FAILURE_CODE_TOO_LARGE;
import static io.txkv.proto.FailureCode.FAILURE_CODE_UNAVAILABLE;
import static io.txkv.proto.FailureCode.FAILURE_CODE_WRONG_TYPE;
import static io.txkv.server.testing.Fixture.eventually;
import static io.txkv.server.testing.Requests.add;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.dequeue;
import static io.txkv.server.testing.Requests.enqueue;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.hello;
import static io.txkv.server.testing.Requests.op;
import static io.txkv.server.testing.Requests.ops;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.putZeros;
import static io.txkv.server.testing.Requests.text;
import static io.txkv.server.testing.Wire.expectFailure;
import static io.txkv.server.testing.Wire.first;
import static io.txkv.server.testing.Wire.valueIn;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.proto.Batch;
import io.txkv.proto.Entry;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Frames;
import io.txkv.proto.GetCluster;
import io.txkv.proto.Hello;
import io.txkv.proto.Op;
import io.txkv.proto.OpKind;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.Result;
import io.txkv.proto.StructureType;
import io.txkv.proto.Welcome;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.Wire;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ProtocolTest {
  private static Fixture fixture;

  @BeforeAll
  static void start(@TempDir Path data) throws IOException {
    fixture = new Fixture(data);
  }

  @AfterAll
  static void stop() {
    fixture.close();
  }

  @Test
  void theWelcomeStatesTheLimitsAndTheRetention() {
    Welcome welcome = fixture.open().call(hello("")).getWelcome();
    assertThat(welcome.getLimits().getMaxOps()).isEqualTo(100_000);
    assertThat(welcome.getLimits().getMaxFrameBytes()).isEqualTo(32 << 20);
    assertThat(welcome.getIdempotencyRetentionMs()).isEqualTo(600_000);
  }

  @Test
  void nothingRunsBeforeTheHello() throws IOException {
    Wire wire = fixture.open();
    long id = wire.send(batch(put("early", "k", "v")), hello(""), batch(put("early", "k", "v")));
    expectFailure(wire.read(id), FAILURE_CODE_BAD_REQUEST);
    wire.expectEnd();
    assertThat(fixture.connect().valueOf("early", "k")).isNull();
  }

  @Test
  void anotherProtocolVersionIsRefusedByNumber() throws IOException {
    Wire wire = fixture.open();
    Reply reply =
        wire.call(Request.newBuilder().setHello(Hello.newBuilder().setProtocolVersion(9)));
    assertThat(reply.getFailure().getMessage()).contains("version 1, not 9");
    wire.expectEnd();
  }

  @Test
  void aFrameBeforeTheHelloMayHaveOnly64KiB() throws IOException {
    Wire wire = fixture.open();
    wire.sendBytes(ByteBuffer.allocate(4).putInt((64 << 10) + 1).array());
    expectFailure(wire.read(0), FAILURE_CODE_TOO_LARGE);
    wire.expectEnd();
  }

  @Test
  void anUnreadableFrameEndsItsConnectionAfterTheEarlierRepliesAndDisturbsNoOther()
      throws IOException {
    Wire other = fixture.connect();
    Wire wire = fixture.connect();
    fixture.backend.durability = new CompletableFuture<>();
    long id = wire.send(batch(ops(put("torn", "k", "v")).setSync(true)));
    wire.sendBytes(new byte[] {0, 0, 0, 3, -1, -1, -1});
    expectFailure(wire.read(0), FAILURE_CODE_BAD_REQUEST);
    fixture.backend.durability.complete(null);

    assertThat(first(wire.read(id)).getApplied()).isTrue();
    wire.expectEnd();
    assertThat(other.valueOf("torn", "k")).isEqualTo("v");
  }

  @Test
  void aRefusedBatchChangesNothingAndItsConnectionGoesOn() {
    Wire wire = fixture.connect();
    wire.commit(enqueue("line", "item"));
    Map<Op.Builder, FailureCode> faults =
        Map.of(
            putZeros("refused", "big", (8 << 20) + 1), FAILURE_CODE_TOO_LARGE,
            get("refused", "k").setTtlMs(5), FAILURE_CODE_BAD_REQUEST,
            get("line", "k"), FAILURE_CODE_WRONG_TYPE,
            add("refused", "k", 1), FAILURE_CODE_NOT_A_NUMBER,
            add("refused", "n", -1).setMin(0), FAILURE_CODE_CONDITION_FAILED);
    faults.forEach(
        (fault, code) -> {
          Reply reply = wire.call(batch(put("refused", "k", "text"), fault));
          assertThat(expectFailure(reply, code).getOp()).isEqualTo(1);
          assertThat(wire.valueOf("refused", "k")).isNull();
        });
    expectFailure(wire.call(Request.newBuilder()), FAILURE_CODE_BAD_REQUEST);
    expectFailure(wire.call(hello("")), FAILURE_CODE_BAD_REQUEST);
    Request.Builder members =
        Request.newBuilder().setClusterStatus(GetCluster.getDefaultInstance());
    expectFailure(wire.call(members), FAILURE_CODE_BAD_REQUEST);
  }

  @Test
  void framesMayBeCutAnywhere() {
    Wire wire = fixture.connect();
    Random random = new Random(1);
    ByteArrayOutputStream frames = new ByteArrayOutputStream();
    int[] lengths = random.ints(200, 0, 18).map(power -> random.nextInt(1 << power)).toArray();
    for (int i = 0; i < lengths.length; i++) {
      String value = (i + "-").repeat(lengths[i] / 2);
      frames.writeBytes(Frames.encode(batch(put("cut", "k" + i, value)).setId(100 + i).build()));
    }
    byte[] bytes = frames.toByteArray();
    for (int sent = 0, next; sent < bytes.length; sent = next) {
      next = Math.min(bytes.length, sent + 1 + random.nextInt(1 << random.nextInt(17)));
      wire.sendBytes(Arrays.copyOfRange(bytes, sent, next));
    }
    for (int i = 0; i < lengths.length; i++) {
      assertThat(first(wire.read(100 + i)).getApplied()).isTrue();
    }
    for (int i = 0; i < lengths.length; i++) {
      assertThat(wire.valueOf("cut", "k" + i)).isEqualTo((i + "-").repeat(lengths[i] / 2));
    }
  }

  @Test
  void everyPartOfAResultReachesTheClient() {
    Wire wire = fixture.connect();
    long version =
        wire.call(
                batch(
                    op(OpKind.OP_KIND_CREATE, "all").setType(StructureType.STRUCTURE_TYPE_SKIPLIST),
                    put("all", "", ""),
                    put("all", "b", "2"),
                    enqueue("all-q", "job")))
            .getBatch()
            .getResults(1)
            .getVersion();
    List<Result> results =
        wire.call(
                batch(
                    get("all", ""),
                    get("all", "absent"),
                    op(OpKind.OP_KIND_SCAN, "all")
                        .setLimit(1)
                        .setReverse(true)
                        .setFingerprint(true),
                    op(OpKind.OP_KIND_LIST, "all").setLimit(1),
                    dequeue("all-q").setLeaseMs(60_000)))
            .getBatch()
            .getResultsList();

    assertThat(results.get(0))
        .isEqualTo(Result.newBuilder().setValue(text("")).setVersion(version).build());
    assertThat(results.get(1)).isEqualTo(Result.getDefaultInstance());
    assertThat(results.get(2).getEntriesList())
        .containsExactly(
            Entry.newBuilder().setKey(text("b")).setValue(text("2")).setVersion(version).build());
    assertThat(results.get(2).getMore()).isTrue();
    assertThat(results.get(2).getFingerprint()).isNotEmpty();
    assertThat(results.get(3).getCursor()).isNotEmpty();
    assertThat(results.get(4).getDeliveries()).isEqualTo(1);
    Op.Builder ack = op(OpKind.OP_KIND_ACK, "all-q").setLease(results.get(4).getLease());
    assertThat(wire.commit(ack).getApplied()).isTrue();
  }

  @Test
  void aBatchWhoseReplyWouldOutgrowAFrameChangesNothing() {
    Wire wire = fixture.connect();
    wire.commit(putZeros("edge", "big", (8 << 20) - 8));
    Op.Builder big = get("edge", "big");
    expectFailure(
        wire.call(batch(put("edge", "k", "v"), big, big, big, big)), FAILURE_CODE_TOO_LARGE);
    assertThat(wire.valueOf("edge", "k")).isNull();
  }

  @Test
  void aKeyedBatchSentTwiceIsAppliedOnce() {
    Batch.Builder keyed = ops(add("keyed", "n", 5)).setIdempotencyKey(text("order-1"));
    Reply original = fixture.connect().call(batch(keyed));
    Reply again = fixture.connect().call(batch(keyed.setFirstAttemptAgeMs(10)));

    assertThat(List.of(valueIn(original), valueIn(again))).containsOnly("5");
    assertThat(original.getBatch().getReplayed()).isFalse();
    assertThat(again.getBatch().getReplayed()).isTrue();
    expectFailure(
        fixture.connect().call(batch(keyed.addOps(get("keyed", "n")))), FAILURE_CODE_BAD_REQUEST);
  }

  @Test
  void clientsPastTheLimitAreToldSoUntilOneLeaves(@TempDir Path data) throws IOException {
    try (Fixture small = new Fixture(data, Map.of("max_connections", "1"))) {
      Wire admitted = small.connect();
      try (Wire extra = small.open()) {
        assertThat(expectFailure(extra.read(0), FAILURE_CODE_UNAVAILABLE).getMessage())
            .contains("max_connections");
      }
      admitted.close();
      eventually(
          () -> {
            try (Wire next = small.open()) {
              next.send(hello(""));
              return next.read().hasWelcome();
            }
          });
    }
  }
}
