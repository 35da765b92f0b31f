package io.txkv.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.txkv.proto.FailureCode;
import io.txkv.proto.OpKind;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class EncodingTest {
  @Test
  void theClientHasEveryKindOfTheProtocol() throws IOException {
    Set<OpKind> missing = EnumSet.complementOf(EnumSet.of(OpKind.OP_KIND_UNSPECIFIED));
    for (Op.Kind kind : Op.Kind.values()) {
      assertThat(missing.remove(parse(Op.of(kind, "m")).getKind())).isTrue();
      assertThat(parse(Op.of(kind, "m")).getKind().name()).isEqualTo("OP_KIND_" + kind);
    }
    assertThat(missing).containsExactly(OpKind.UNRECOGNIZED);
  }

  @Test
  void everyFieldOfAnOpReadsBackThroughTheGeneratedParser() throws IOException {
    byte[] large = new byte[70_000];
    Op op =
        Op.of(Op.Kind.SCAN, "é")
            .key(new byte[] {1})
            .value(large)
            .ttlMillis(Long.MAX_VALUE)
            .previous(true)
            .delta(Long.MIN_VALUE)
            .min(0)
            .max(-3)
            .required(true)
            .leaseMillis(4)
            .lease(Lease.parse("05"))
            .waitMillis(6)
            .skip(7)
            .deliveries(8)
            .from(new byte[0])
            .to(new byte[] {9})
            .prefix(new byte[] {10})
            .limit(11)
            .reverse(true)
            .cursor(new byte[] {12})
            .fingerprint()
            .expect(new byte[] {13})
            .type(StructureType.ROTATING_SKIPLIST)
            .expiresAtMillis(14);

    assertThat(parse(op))
        .isEqualTo(
            io.txkv.proto.Op.newBuilder()
                .setKind(OpKind.OP_KIND_SCAN)
                .setName("é")
                .setKey(oneByte(1))
                .setValue(ByteString.copyFrom(large))
                .setTtlMs(Long.MAX_VALUE)
                .setPrevious(true)
                .setDelta(Long.MIN_VALUE)
                .setMin(0)
                .setMax(-3)
                .setRequired(true)
                .setLeaseMs(4)
                .setLease(oneByte(5))
                .setWaitMs(6)
                .setSkip(7)
                .setDeliveries(8)
                .setFromKey(ByteString.EMPTY)
                .setToKey(oneByte(9))
                .setPrefix(oneByte(10))
                .setLimit(11)
                .setReverse(true)
                .setCursor(oneByte(12))
                .setFingerprint(true)
                .setExpect(oneByte(13))
                .setType(io.txkv.proto.StructureType.STRUCTURE_TYPE_ROTATING_SKIPLIST)
                .setExpiresAtMs(14)
                .build());
    assertThat(parse(Op.of(Op.Kind.PUT, "m").valueFrom(0)).hasValueFrom()).isTrue();
    assertThat(parse(Op.of(Op.Kind.REQUIRE, "m").absent()).getAbsent()).isTrue();
    assertThat(parse(Op.of(Op.Kind.REQUIRE, "m").version(new Version(-2))).getVersion())
        .isEqualTo(-2);
  }

  @Test
  void theClientAndTheProtocolAgreeOnKindsAndCodes() throws IOException {
    for (Op.Kind kind : Op.Kind.values()) {
      assertThat(parse(Op.of(kind, "m")).getKind().name()).isEqualTo("OP_KIND_" + kind);
    }
    assertThat(Op.Kind.values()).hasSize(OpKind.getDescriptor().getValues().size() - 1);
    assertThat(FailureCode.getDescriptor().getValues().stream().skip(1).map(code -> code.getName()))
        .isEqualTo(Stream.of(ErrorCode.values()).map(code -> "FAILURE_CODE_" + code).toList());
  }

  @Test
  void orderedLongsSortAsTheirNumbersDo() {
    List<Long> numbers =
        Stream.concat(
                Stream.of(Long.MIN_VALUE, -1L, 0L, 1L, Long.MAX_VALUE),
                new Random(1).longs(1000).boxed())
            .toList();

    assertThat(
            numbers.stream()
                .map(Codec.ORDERED_LONG::encode)
                .sorted(Arrays::compareUnsigned)
                .map(Codec.ORDERED_LONG::decode))
        .isEqualTo(numbers.stream().sorted().toList());
  }

  @Test
  void codecsRefuseWhatTheyWouldOtherwiseGarble() {
    String text = "a😀" + (char) 0xFFFD;
    assertThat(Codec.UTF8.decode(Codec.UTF8.encode(text))).isEqualTo(text);

    assertRefused(() -> Codec.UTF8.encode(text.substring(0, 2)));
    assertRefused(() -> Codec.UTF8.decode(new byte[] {(byte) 0xff}));
    assertRefused(() -> Codec.DECIMAL.decode("1.5".getBytes(UTF_8)));
    assertRefused(() -> Codec.ORDERED_LONG.decode(new byte[7]));
  }

  @Test
  void aTimeToLiveIsNeverTakenForNone() {
    assertThat(Durations.millis(Duration.ofNanos(1))).isEqualTo(1);
    assertThat(Durations.millis(Duration.ofSeconds(Long.MAX_VALUE))).isPositive();
    assertRefused(() -> Op.of(Op.Kind.PUT, "m").ttlMillis(0));
    assertRefused(() -> Durations.millis(Duration.ofMillis(-1)));
  }

  @Test
  void addressesAreReadAsPeopleWriteThem() {
    assertThat(ClientOptions.of("a:1, b ,[::1]:2").addresses)
        .containsExactly(new Address("a", 1), new Address("b", 7411), new Address("::1", 2));
    for (String bad : List.of("", "a:", "a:x", "a:0", "a:70000", "::1", "a,", "http://a:1")) {
      assertRefused(() -> ClientOptions.of(bad));
    }
  }

  private static void assertRefused(Runnable call) {
    assertThatThrownBy(call::run).isInstanceOf(IllegalArgumentException.class);
  }

  private static ByteString oneByte(int value) {
    return ByteString.copyFrom(new byte[] {(byte) value});
  }

  private static io.txkv.proto.Op parse(Op op) throws IOException {
    var out = new ByteArrayOutputStream();
    op.fields().writeTo(out, 0, op.fields().size());
    return io.txkv.proto.Op.parseFrom(out.toByteArray());
  }
}
