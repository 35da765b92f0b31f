package io.txkv.bench.wire;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.txkv.bench.workload.Mix;
import io.txkv.bench.workload.Script;
import io.txkv.proto.Batch;
import io.txkv.proto.BatchResult;
import io.txkv.proto.Failure;
import io.txkv.proto.FailureCode;
import io.txkv.proto.Frames;
import io.txkv.proto.Op;
import io.txkv.proto.OpKind;
import io.txkv.proto.Reply;
import io.txkv.proto.Request;
import io.txkv.proto.Result;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class DialectTest {
  private final Script script = new Script();
  private final Script[] slots = {script};
  private final ByteBuffer out = ByteBuffer.allocate(Dialect.MAX_MESSAGE_BYTES);

  @Test
  void aRequestHasTheBytesThatProtobufWouldWrite() {
    SplittableRandom random = new SplittableRandom(1);
    for (int slot = 0; slot < 300; slot++) {
      script.draw(random, Mix.EVEN, 1000);
      Batch.Builder batch = Batch.newBuilder().setSync(slot % 2 == 0);
      for (int i = 0; i < script.length(); i++) {
        Op.Builder op = Op.newBuilder().setName("m").setKey(bytes(script.key(i)));
        op.setKind(OpKind.valueOf("OP_KIND_" + script.kind(i)));
        batch.addOps(
            script.kind(i) == Script.Kind.INSERT ? op.setValue(bytes(script.value(i))) : op);
      }
      byte[] expected = Frames.encode(Request.newBuilder().setId(slot + 1).setBatch(batch).build());

      new TxkvDialect(batch.getSync()).encode(script, slot, out.clear());

      assertThat(out.flip()).isEqualTo(ByteBuffer.wrap(expected));
    }
  }

  @Test
  void aReplyThatArrivesByteByByteCountsOnceInBothDialects() throws IOException {
    SplittableRandom random = new SplittableRandom(2);
    for (int round = 0; round < 100; round++) {
      script.draw(random, Mix.EVEN, 1000);
      long growth = 0;
      BatchResult.Builder results = BatchResult.newBuilder();
      StringBuilder resp = new StringBuilder(preamble());
      for (int op = 0; op < script.length(); op++) {
        boolean hit = random.nextBoolean();
        if (script.kind(op) == Script.Kind.GET) {
          results.addResults(hit ? found(script.value(op)) : Result.newBuilder());
          resp.append(hit ? bulk(script.value(op)) : "$-1\r\n");
        } else {
          results.addResults(Result.newBuilder().setApplied(hit));
          resp.append(hit ? ":1\r\n" : ":0\r\n");
          growth += hit ? script.kind(op).growth() : 0;
        }
      }

      assertTrickles(new TxkvDialect(false), frame(Reply.newBuilder().setBatch(results)), growth);
      assertTrickles(new RedisDialect(1), ISO_8859_1.encode(resp.toString()), growth);
    }
  }

  @Test
  void aWrongValueOrAnErrorFailsTheBenchmark() {
    script.draw(new SplittableRandom(3), new Mix(1, 0, 0), 1000);
    Reply.Builder wrong =
        Reply.newBuilder().setBatch(BatchResult.newBuilder().addResults(found(1)));
    Failure full = Failure.newBuilder().setCode(FailureCode.FAILURE_CODE_STORE_FULL).build();

    assertFails(new TxkvDialect(false), frame(wrong), "wrong answer: a value");
    assertFails(new TxkvDialect(false), frame(Reply.newBuilder().setFailure(full)), "STORE_FULL");
    assertFails(new RedisDialect(1), ISO_8859_1.encode(preamble() + bulk(1)), "wrong answer");
    assertFails(new RedisDialect(1), ISO_8859_1.encode("+OK\r\n-MISCONF\r\n"), "MISCONF");
  }

  private void assertTrickles(Dialect dialect, ByteBuffer reply, long growth) throws IOException {
    dialect.encode(script, 0, out.clear());
    int length = reply.limit();
    for (int arrived = 0; arrived < length; arrived++) {
      assertThat(dialect.decode(reply.limit(arrived), slots)).isEqualTo(Dialect.INCOMPLETE);
      assertThat(reply.position()).isZero();
    }
    assertThat(dialect.decode(reply.limit(length), slots)).isZero();
    assertThat(reply.hasRemaining()).isFalse();
    assertThat(dialect.growth()).isEqualTo(growth);
  }

  private void assertFails(Dialect dialect, ByteBuffer reply, String mention) {
    dialect.encode(script, 0, out.clear());
    assertThatThrownBy(() -> dialect.decode(reply, slots)).hasMessageContaining(mention);
  }

  private String preamble() {
    return "+OK\r\n" + "+QUEUED\r\n".repeat(script.length()) + "*" + script.length() + "\r\n";
  }

  private static String bulk(long value) {
    return "$8\r\n" + bytes(value).toString(ISO_8859_1) + "\r\n";
  }

  private static Result.Builder found(long value) {
    return Result.newBuilder().setValue(bytes(value)).setVersion(7);
  }

  private static ByteBuffer frame(Reply.Builder reply) {
    return ByteBuffer.wrap(Frames.encode(reply.setId(1).build()));
  }

  private static ByteString bytes(long number) {
    return ByteString.copyFrom(Script.bytes(number));
  }
}
