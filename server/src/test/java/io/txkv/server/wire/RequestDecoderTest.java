package io.txkv.server.wire;

import static io.txkv.proto.FailureCode.FAILURE_CODE_BAD_REQUEST;
import static io.txkv.proto.FailureCode.FAILURE_CODE_TOO_LARGE;
import static io.txkv.server.testing.Requests.add;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.op;
import static io.txkv.server.testing.Requests.ops;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.putZeros;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.UnknownFieldSet;
import io.txkv.proto.Batch;
import io.txkv.proto.Failure;
import io.txkv.proto.Op;
import io.txkv.proto.OpKind;
import io.txkv.proto.Request;
import io.txkv.store.Op.Check;
import io.txkv.store.Op.Expiry;
import io.txkv.store.Op.Source;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Holds the hand-written decoder to what the generated classes read from the same bytes. */
class RequestDecoderTest {
  private static final List<OpKind> KINDS =
      List.of(OpKind.values()).subList(1, OpKind.values().length - 1);

  private final RequestDecoder decoder = new RequestDecoder();
  private final Random random = new Random(7);

  @Test
  void everyKindOfOperationDecodesToWhatWasSent() {
    for (int round = 0; round < 300; round++) {
      Request request = randomRequest();
      expectSameAs(request, (Decoded.Transaction) decode(request.toByteArray()));
    }
  }

  @Test
  void aDamagedFrameIsRefusedOrElseReadAsTheGeneratedClassesReadIt()
      throws InvalidProtocolBufferException {
    int accepted = 0;
    for (int round = 0; round < 5000; round++) {
      byte[] bytes = randomRequest().toByteArray();
      bytes[random.nextInt(bytes.length)] ^= (byte) (1 << random.nextInt(8));
      bytes = Arrays.copyOf(bytes, bytes.length - (round % 10 == 0 ? 1 : 0));
      if (decode(bytes) instanceof Decoded.Transaction decoded) {
        expectSameAs(Request.parseFrom(bytes), decoded);
        accepted++;
      }
    }
    assertThat(accepted).isBetween(500, 4500);
  }

  @Test
  void everyFieldOfTheSchemaIsTakenBySomeKind() {
    for (FieldDescriptor field : Op.getDescriptor().getFields()) {
      assertThat(OpKind.values()).as(field.getName()).anyMatch(kind -> takes(kind, field));
    }
  }

  @Test
  void aFieldThatAKindDoesNotTakeIsRefusedAndLeavesNothingBehind() {
    for (OpKind kind : KINDS) {
      for (FieldDescriptor field : Op.getDescriptor().getFields()) {
        Op.Builder op = randomOp(kind).toBuilder();
        while (!takes(kind, field) && !op.build().hasField(field)) {
          op.setField(field, randomValue(field));
        }
        if (!takes(kind, field)) {
          assertThat(refusalOf(ops(op)).getCode()).as("%s", op).isEqualTo(FAILURE_CODE_BAD_REQUEST);
          Request next = randomRequest();
          expectSameAs(next, (Decoded.Transaction) decode(next.toByteArray()));
        }
      }
    }
  }

  @Test
  void fieldsMayComeInAnyOrderAndDefaultsMayBeSpeltOut() {
    // The batch before the id; in the get, ttl_ms = 0 and the name before the kind.
    byte[] bytes = {18, 9, 10, 7, 64, 0, 18, 1, 'm', 8, 1, 8, 5};
    expectSameAs(batch(get("m", "")).setId(5).build(), (Decoded.Transaction) decode(bytes));
  }

  @Test
  void anOperationThatMakesNoSenseIsNamedWithItsCause() {
    UnknownFieldSet future =
        UnknownFieldSet.newBuilder()
            .addField(99, UnknownFieldSet.Field.newBuilder().addVarint(1).build())
            .build();
    Map.of(
            op(OpKind.OP_KIND_EXPIRE, "m"), "exactly one of",
            op(OpKind.OP_KIND_DEQUEUE, "q").setMaxDeliveries(3), "go together",
            Op.newBuilder(), "no kind",
            get("", "k"), "needs the name",
            add("m", "k", 1).setTtlMs(1), "add takes no ttl_ms",
            op(OpKind.OP_KIND_PUT, "m"), "needs value or value_from",
            op(OpKind.OP_KIND_REQUIRE, "m"), "require needs one of",
            op(OpKind.OP_KIND_CREATE, "m"), "needs a type",
            put("m", "k", "v").setTtlMs(1).setExpiresAtMs(1), "exclude each other",
            get("m", "k").setUnknownFields(future), "field 99")
        .forEach(
            (op, cause) -> {
              Failure failure = refusalOf(ops(get("m", "k"), op));
              assertThat(failure.getCode()).isEqualTo(FAILURE_CODE_BAD_REQUEST);
              assertThat(failure.getOp()).isEqualTo(1);
              assertThat(failure.getMessage()).contains(cause);
            });
  }

  @Test
  void eachLimitAdmitsItsOwnSizeAndNoMore() {
    Map<Integer, IntFunction<Batch.Builder>> limits =
        Map.of(
            255,
            n -> ops(get("n".repeat(n), "k")),
            16 << 10,
            n -> ops(get("m", "k".repeat(n))),
            8 << 20,
            n -> ops(putZeros("m", "k", n)),
            100_000,
            n -> ops().addAllOps(Collections.nCopies(n, get("m", "k").build())));
    limits.forEach(
        (limit, ofSize) -> {
          assertThat(decode(batch(ofSize.apply(limit)).setId(1).build().toByteArray()))
              .isInstanceOf(Decoded.Transaction.class);
          assertThat(refusalOf(ofSize.apply(limit + 1)).getCode())
              .isEqualTo(FAILURE_CODE_TOO_LARGE);
        });
  }

  @Test
  void aNameIsDecodedOnce() {
    byte[] bytes = batch(get("größe", "a"), get("größe", "b")).setId(1).build().toByteArray();
    List<io.txkv.store.Op> ops = ((Decoded.Transaction) decode(bytes)).request().batch().ops();
    assertThat(ops.get(0).name()).isEqualTo("größe").isSameAs(ops.get(1).name());
  }

  private Failure refusalOf(Batch.Builder batch) {
    Decoded decoded = decode(batch(batch).setId(9).build().toByteArray());
    assertThat(decoded.id()).isEqualTo(9);
    return ((Decoded.Invalid) decoded).refusal().failure();
  }

  /** Decodes from the middle of an array, as a connection does. */
  private Decoded decode(byte[] message) {
    byte[] padded = new byte[message.length + 10];
    Arrays.fill(padded, (byte) 8);
    System.arraycopy(message, 0, padded, 3, message.length);
    return decoder.decode(padded, 3, message.length);
  }

  private static void expectSameAs(Request request, Decoded.Transaction decoded) {
    Batch batch = request.getBatch();
    assertThat(decoded.id()).isEqualTo(request.getId());
    assertThat(decoded.request().sync()).isEqualTo(batch.getSync());
    assertThat(decoded.request().staleRead()).isEqualTo(batch.getStaleRead());
    assertThat(decoded.receipts()).isEqualTo(batch.getReceiptsList());
    assertThat(decoded.request().batch().idempotencyKey())
        .isEqualTo(unlessEmpty(batch.getIdempotencyKey()));
    assertThat(decoded.request().batch().ageMillis())
        .isEqualTo(millis(batch.getFirstAttemptAgeMs()));
    assertThat(decoded.request().batch().ops().stream().map(RequestDecoderTest::spell))
        .containsExactlyElementsOf(
            batch.getOpsList().stream().map(op -> spell(model(op))).toList());
    long waited = millis(batch.getWaitedMs());
    List<Integer> waiting =
        IntStream.range(0, batch.getOpsCount())
            .filter(i -> millis(batch.getOps(i).getWaitMs()) > waited)
            .boxed()
            .toList();
    assertThat(decoded.request().batch().waitingOps()).isEqualTo(waiting);
    assertThat(decoded.request().waitMillis())
        .isEqualTo(
            waiting.stream().map(i -> millis(batch.getOps(i).getWaitMs()) - waited).toList());
    Set<String> reads = Set.of("GET", "REQUIRE", "SCAN", "LIST", "PEEK", "TTL", "SIZE");
    assertThat(decoded.request().writes())
        .isEqualTo(
            decoded.request().batch().idempotencyKey() != null
                || batch.getOpsList().stream()
                    .anyMatch(op -> !reads.contains(op.getKind().name().replace("OP_KIND_", ""))));
  }

  private static io.txkv.store.Op model(Op op) {
    String name = op.getName();
    byte[] key = op.getKey().toByteArray();
    Source value =
        op.hasValue()
            ? Source.of(op.getValue().toByteArray())
            : Source.from(count(op.getValueFrom()));
    Expiry expiry = new Expiry(millis(op.getTtlMs()), millis(op.getExpiresAtMs()));
    Check check = new Check(op.getFingerprint(), unlessEmpty(op.getExpect()));
    byte[] prefix = unlessEmpty(op.getPrefix());
    return switch (op.getKind()) {
      case OP_KIND_GET -> new io.txkv.store.Op.Get(name, key);
      case OP_KIND_PUT -> new io.txkv.store.Op.Put(name, key, value, expiry, op.getPrevious());
      case OP_KIND_INSERT -> new io.txkv.store.Op.Insert(name, key, value, expiry);
      case OP_KIND_REMOVE -> new io.txkv.store.Op.Remove(name, key, op.getPrevious());
      case OP_KIND_ADD ->
          new io.txkv.store.Op.Add(
              name,
              key,
              op.getDelta(),
              op.hasMin() ? op.getMin() : Long.MIN_VALUE,
              op.hasMax() ? op.getMax() : Long.MAX_VALUE);
      case OP_KIND_REQUIRE ->
          switch (op.getOperandCase()) {
            case VERSION -> new io.txkv.store.Op.RequireVersion(name, key, op.getVersion());
            case ABSENT -> new io.txkv.store.Op.RequireAbsent(name, key, op.getAbsent());
            default -> new io.txkv.store.Op.RequireValue(name, key, value);
          };
      case OP_KIND_SCAN ->
          new io.txkv.store.Op.Scan(
              name,
              op.hasFromKey() ? op.getFromKey().toByteArray() : null,
              op.hasToKey() ? op.getToKey().toByteArray() : null,
              prefix,
              count(op.getLimit()),
              op.getReverse(),
              check);
      case OP_KIND_LIST ->
          new io.txkv.store.Op.Page(
              name, prefix, unlessEmpty(op.getCursor()), count(op.getLimit()));
      case OP_KIND_ENQUEUE ->
          op.getDelayMs() == 0 && op.getDueAtMs() == 0
              ? new io.txkv.store.Op.Enqueue(name, value, count(op.getDeliveries()))
              : new io.txkv.store.Op.EnqueueDelayed(
                  name,
                  value,
                  count(op.getDeliveries()),
                  millis(op.getDelayMs()),
                  millis(op.getDueAtMs()));
      case OP_KIND_DEQUEUE ->
          op.getDeadLetter().isEmpty()
              ? new io.txkv.store.Op.Dequeue(name, op.getRequired(), millis(op.getLeaseMs()))
              : new io.txkv.store.Op.DequeueWithDeadLetter(
                  name,
                  op.getRequired(),
                  millis(op.getLeaseMs()),
                  count(op.getMaxDeliveries()),
                  op.getDeadLetter());
      case OP_KIND_EXPIRE -> new io.txkv.store.Op.Expire(name, key, expiry);
      case OP_KIND_SIZE -> new io.txkv.store.Op.Size(name);
      case OP_KIND_REMOVE_RANGE ->
          new io.txkv.store.Op.RemoveRange(
              name,
              op.hasFromKey() ? op.getFromKey().toByteArray() : null,
              op.hasToKey() ? op.getToKey().toByteArray() : null,
              prefix,
              count(op.getLimit()));
      case OP_KIND_EXTEND ->
          new io.txkv.store.Op.Extend(name, op.getLease().toByteArray(), millis(op.getLeaseMs()));
      case OP_KIND_RELEASE ->
          new io.txkv.store.Op.Release(name, op.getLease().toByteArray(), millis(op.getDelayMs()));
      case OP_KIND_PEEK -> new io.txkv.store.Op.Peek(name, count(op.getSkip()), check);
      case OP_KIND_ACK -> new io.txkv.store.Op.Ack(name, op.getLease().toByteArray());
      case OP_KIND_CREATE ->
          new io.txkv.store.Op.Create(
              name,
              io.txkv.store.StructureType.valueOf(
                  op.getType().name().replace("STRUCTURE_TYPE_", "")));
      case OP_KIND_DROP -> new io.txkv.store.Op.Drop(name);
      case OP_KIND_TTL -> new io.txkv.store.Op.Ttl(name, key);
      case OP_KIND_UNSPECIFIED, UNRECOGNIZED -> throw new AssertionError("accepted " + op);
    };
  }

  /** Spells a record out with the contents of its arrays. */
  private static String spell(Object part) {
    if (part instanceof Record) {
      StringBuilder text = new StringBuilder(part.getClass().getSimpleName());
      for (java.lang.reflect.RecordComponent component : part.getClass().getRecordComponents()) {
        try {
          text.append(' ').append(spell(component.getAccessor().invoke(part)));
        } catch (ReflectiveOperationException e) {
          throw new LinkageError(component.getName(), e);
        }
      }
      return text.toString();
    }
    return part instanceof byte[] bytes ? Arrays.toString(bytes) : String.valueOf(part);
  }

  private Request randomRequest() {
    Batch.Builder batch = ops().setSync(random.nextBoolean()).setStaleRead(random.nextBoolean());
    for (int ops = 1 + random.nextInt(5); ops > 0; ops--) {
      batch.addOps(randomOp());
    }
    if (random.nextBoolean()) {
      batch.setIdempotencyKey(randomBytes()).setFirstAttemptAgeMs(randomNumber());
      batch.setWaitedMs(randomNumber());
      batch.addReceiptsBuilder().setRun(randomNumber()).setEpoch(randomNumber());
    }
    return batch(batch).setId(randomNumber() | 1).build();
  }

  private Op randomOp() {
    OpKind kind = KINDS.get(random.nextInt(KINDS.size()));
    return randomOp(kind);
  }

  private Op randomOp(OpKind kind) {
    Op.Builder op = op(kind, "né" + random.nextInt(1000));
    for (FieldDescriptor field : Op.getDescriptor().getFields()) {
      boolean needed = field.getName().equals("value") || field.getName().equals("type");
      if (field.getNumber() > 2 && takes(kind, field) && (needed || random.nextBoolean())) {
        op.setField(field, randomValue(field));
      }
    }
    op.setNever(kind == OpKind.OP_KIND_EXPIRE && op.getTtlMs() == 0 && op.getExpiresAtMs() == 0);
    if (op.getMaxDeliveries() == 0 || op.getDeadLetter().isEmpty()) {
      op.clearMaxDeliveries().clearDeadLetter();
    }
    return (op.getTtlMs() == 0 ? op : op.clearExpiresAtMs()).build();
  }

  private Object randomValue(FieldDescriptor field) {
    return switch (field.getJavaType()) {
      case BYTE_STRING -> randomBytes();
      case STRING -> "dé" + random.nextInt(1000);
      case BOOLEAN -> random.nextBoolean();
      case INT -> (int) randomNumber();
      case LONG -> randomNumber();
      default -> field.getEnumType().findValueByNumber(1 + random.nextInt(5));
    };
  }

  private long randomNumber() {
    return random.nextLong() >> random.nextInt(64);
  }

  private ByteString randomBytes() {
    byte[] bytes = new byte[random.nextInt(5)];
    random.nextBytes(bytes);
    return ByteString.copyFrom(bytes);
  }

  private static boolean takes(OpKind kind, FieldDescriptor field) {
    String fields =
        switch (kind) {
          case OP_KIND_GET, OP_KIND_TTL -> "key";
          case OP_KIND_PUT -> "key value value_from ttl_ms expires_at_ms previous";
          case OP_KIND_INSERT -> "key value value_from ttl_ms expires_at_ms";
          case OP_KIND_REMOVE -> "key previous";
          case OP_KIND_ADD -> "key delta min max";
          case OP_KIND_REQUIRE -> "key value value_from version absent";
          case OP_KIND_SCAN -> "from_key to_key prefix limit reverse fingerprint expect";
          case OP_KIND_LIST -> "prefix cursor limit";
          case OP_KIND_ENQUEUE -> "value value_from deliveries delay_ms due_at_ms";
          case OP_KIND_DEQUEUE -> "required wait_ms lease_ms max_deliveries dead_letter";
          case OP_KIND_EXPIRE -> "key ttl_ms expires_at_ms never";
          case OP_KIND_REMOVE_RANGE -> "from_key to_key prefix limit";
          case OP_KIND_EXTEND -> "lease lease_ms";
          case OP_KIND_RELEASE -> "lease delay_ms";
          case OP_KIND_PEEK -> "skip fingerprint expect";
          case OP_KIND_ACK -> "lease";
          case OP_KIND_CREATE -> "type";
          case OP_KIND_DROP, OP_KIND_SIZE, OP_KIND_UNSPECIFIED, UNRECOGNIZED -> "";
        };
    return List.of(("kind name " + fields).split(" ", -1)).contains(field.getName());
  }

  private static byte[] unlessEmpty(ByteString bytes) {
    return bytes.isEmpty() ? null : bytes.toByteArray();
  }

  private static long millis(long unsigned) {
    return unsigned < 0 ? 1L << 53 : Math.min(unsigned, 1L << 53);
  }

  private static int count(int unsigned) {
    return unsigned < 0 ? Integer.MAX_VALUE : unsigned;
  }
}
