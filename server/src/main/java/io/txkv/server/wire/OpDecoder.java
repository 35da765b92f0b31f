package io.txkv.server.wire;

import static io.txkv.proto.Op.ABSENT_FIELD_NUMBER;
import static io.txkv.proto.Op.EXPECT_FIELD_NUMBER;
import static io.txkv.proto.Op.EXPIRES_AT_MS_FIELD_NUMBER;
import static io.txkv.proto.Op.FINGERPRINT_FIELD_NUMBER;
import static io.txkv.proto.Op.KIND_FIELD_NUMBER;
import static io.txkv.proto.Op.NAME_FIELD_NUMBER;
import static io.txkv.proto.Op.NEVER_FIELD_NUMBER;
import static io.txkv.proto.Op.TTL_MS_FIELD_NUMBER;
import static io.txkv.proto.Op.TYPE_FIELD_NUMBER;
import static io.txkv.proto.Op.VALUE_FIELD_NUMBER;
import static io.txkv.proto.Op.VALUE_FROM_FIELD_NUMBER;
import static io.txkv.proto.Op.VERSION_FIELD_NUMBER;
import static io.txkv.proto.Op.WAIT_MS_FIELD_NUMBER;
import static io.txkv.proto.Op.getDescriptor;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.WireFormat;
import io.txkv.proto.FailureCode;
import io.txkv.proto.OpKind;
import io.txkv.proto.Protocol;
import io.txkv.server.backend.Refusal;
import io.txkv.store.Op;
import io.txkv.store.OpFields;
import io.txkv.store.OpFields.Field;
import io.txkv.store.OpType;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Decodes one operation at a time. It notes each field as the schema describes it, lets the {@link
 * OpType} take the ones it wants, and refuses the operation if any is left. A field counts as given
 * when protobuf would send it: one without presence that has its default value is not given.
 */
@SuppressWarnings("EnumOrdinal") // It indexes an array that is filled the same way.
final class OpDecoder implements OpFields.Reader {
  /** Longer than anyone waits, and short enough to add to a time without overflow. */
  private static final long MAX_MILLIS = 1L << 53;

  private static final byte[] EMPTY = {};

  /** A field of the schema, and its value in the operation being decoded. */
  private static final class Slot {
    final FieldDescriptor field;
    final FieldDescriptor.Type type;
    final int tag;
    final boolean hasPresence;
    final boolean isOperand;
    boolean given;
    long number; // or the length of its bytes
    int offset;

    Slot(FieldDescriptor field) {
      this.field = field;
      type = field.getType();
      tag = field.getNumber() << 3 | field.getLiteType().getWireType();
      hasPresence = field.hasPresence();
      isOperand = field.getRealContainingOneof() != null;
    }
  }

  /** By the number of the protocol's kind. {@link #typeOf} tells apart the rows that share one. */
  private static final OpType[] TYPES =
      Arrays.stream(OpKind.values())
          .filter(kind -> kind != OpKind.OP_KIND_UNSPECIFIED && kind != OpKind.UNRECOGNIZED)
          .map(kind -> OpType.named(verb(kind)))
          .toArray(OpType[]::new);

  private final NameCache names = new NameCache();

  /** By field number, less 1. The schema numbers its fields without a gap. */
  private final Slot[] slots =
      getDescriptor().getFields().stream()
          .sorted(Comparator.comparing(FieldDescriptor::getNumber))
          .map(Slot::new)
          .toArray(Slot[]::new);

  private final Slot[] slotsByField = new Slot[Field.values().length];
  private byte[] frame = EMPTY;
  private @Nullable Slot operand;
  private int untaken;
  private int index;
  private long waitMillis;

  OpDecoder() {
    for (Field field : Field.values()) {
      var described = getDescriptor().findFieldByName(field.name().toLowerCase(Locale.ROOT));
      if (field != Field.OWN) { // Only the replicated log has it.
        slotsByField[field.ordinal()] = slot(described.getNumber());
      }
    }
  }

  /**
   * Decodes the length-prefixed operation that {@code in} is at.
   *
   * @param base where in {@code frame} the stream began
   * @param index the operation's place in its batch
   */
  Op decode(CodedInputStream in, byte[] frame, int base, int index) throws IOException {
    this.index = index;
    this.frame = frame;
    operand = null;
    try {
      int outerLimit = in.pushLimit(in.readRawVarint32());
      for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
        readField(in, base, tag);
      }
      in.popLimit(outerLimit);
      int kind = (int) take(slot(KIND_FIELD_NUMBER));
      OpType type = typeOf(kind);
      waitMillis = type.dequeues() ? take(slot(WAIT_MS_FIELD_NUMBER)) : 0;
      Op op = type.read(name(slot(NAME_FIELD_NUMBER)), this);
      if (untaken > 0) {
        Slot stray = Arrays.stream(slots).filter(slot -> slot.given).findFirst().orElseThrow();
        throw bad(verb(OpKind.forNumber(kind)) + " takes no " + stray.field.getName());
      }
      return op;
    } finally {
      this.frame = EMPTY;
      for (int i = 0; untaken > 0; i++) {
        take(slots[i]);
      }
    }
  }

  /** Returns how long the operation decoded last waits for an item. */
  long waitMillis() {
    return waitMillis;
  }

  static long readMillis(CodedInputStream in) throws IOException {
    long millis = in.readUInt64();
    return Long.compareUnsigned(millis, MAX_MILLIS) > 0 ? MAX_MILLIS : millis;
  }

  private void readField(CodedInputStream in, int base, int tag) throws IOException {
    int number = WireFormat.getTagFieldNumber(tag);
    if (number > slots.length || slot(number).tag != tag) {
      throw bad(RequestDecoder.unknownField("an operation", tag));
    }
    Slot slot = slot(number);
    if (slot.given && slot.type == FieldDescriptor.Type.STRING) {
      // Only the last would be checked for being UTF-8.
      throw bad("the " + slot.field.getName() + " is given twice");
    }
    take(slot.isOperand && operand != null ? operand : slot); // The last one given counts.
    operand = slot.isOperand ? slot : operand;
    slot.number =
        switch (slot.type) {
          case BYTES, STRING -> locate(in, base, slot);
          case ENUM -> in.readEnum();
          case BOOL -> in.readUInt64();
          case UINT32 -> Math.min(Integer.toUnsignedLong(in.readUInt32()), Integer.MAX_VALUE);
          case UINT64 -> readMillis(in);
          case SINT64 -> in.readSInt64();
          case FIXED64 -> in.readFixed64();
          default -> throw new IllegalStateException("no field is read as " + slot.type);
        };
    slot.given = slot.hasPresence || slot.number != 0;
    untaken += slot.given ? 1 : 0;
  }

  private OpType typeOf(int kind) {
    if (kind < 1 || kind > TYPES.length) {
      throw bad("the operation has no kind that this server knows");
    }
    return switch (kind) {
      case OpKind.OP_KIND_REQUIRE_VALUE -> requirement();
      case OpKind.OP_KIND_ENQUEUE_VALUE ->
          slot(Field.DELAY_MS).given || slot(Field.DUE_AT_MS).given
              ? OpType.ENQUEUE_DELAYED
              : OpType.ENQUEUE;
      case OpKind.OP_KIND_DEQUEUE_VALUE -> {
        if (slot(Field.MAX_DELIVERIES).given != slot(Field.DEAD_LETTER).given) {
          throw bad("max_deliveries and dead_letter go together");
        }
        yield slot(Field.DEAD_LETTER).given ? OpType.DEQUEUE_WITH_DEAD_LETTER : OpType.DEQUEUE;
      }
      case OpKind.OP_KIND_EXPIRE_VALUE -> {
        boolean expires = slot(TTL_MS_FIELD_NUMBER).given || slot(EXPIRES_AT_MS_FIELD_NUMBER).given;
        if (expires == (take(slot(NEVER_FIELD_NUMBER)) != 0)) {
          throw bad("expire needs exactly one of ttl_ms, expires_at_ms and never");
        }
        yield OpType.EXPIRE;
      }
      default -> TYPES[kind - 1];
    };
  }

  private OpType requirement() {
    if (operand == null) {
      throw bad("require needs one of value, value_from, version and absent");
    }
    return switch (operand.field.getNumber()) {
      case VERSION_FIELD_NUMBER -> OpType.REQUIRE_VERSION;
      case ABSENT_FIELD_NUMBER -> OpType.REQUIRE_ABSENT;
      default -> OpType.REQUIRE_VALUE;
    };
  }

  @Override
  public byte[] bytes(Field field) {
    return copy(slot(field), Protocol.MAX_KEY_BYTES);
  }

  @Override
  public byte @Nullable [] optional(Field field) {
    return optional(slot(field));
  }

  /** Bounds and cursors may be a little longer than a key, as the one just after a key is. */
  private byte @Nullable [] optional(Slot slot) {
    return slot.given ? copy(slot, 2 * Protocol.MAX_KEY_BYTES) : null;
  }

  @Override
  public long number(Field field) {
    return take(slot(field));
  }

  @Override
  public long bound(Field field, long ifNone) {
    return slot(field).given ? number(field) : ifNone;
  }

  @Override
  public Op.Source source() {
    if (slot(VALUE_FIELD_NUMBER).given) {
      return Op.Source.of(copy(slot(VALUE_FIELD_NUMBER), Protocol.MAX_VALUE_BYTES));
    } else if (slot(VALUE_FROM_FIELD_NUMBER).given) {
      return Op.Source.from((int) take(slot(VALUE_FROM_FIELD_NUMBER)));
    }
    throw bad("the operation needs value or value_from");
  }

  @Override
  public Op.Expiry expiry() {
    long afterMillis = take(slot(TTL_MS_FIELD_NUMBER));
    long atMillis = take(slot(EXPIRES_AT_MS_FIELD_NUMBER));
    if (afterMillis != 0 && atMillis != 0) {
      throw bad("ttl_ms and expires_at_ms exclude each other");
    }
    return afterMillis + atMillis == 0 ? Op.Expiry.NEVER : new Op.Expiry(afterMillis, atMillis);
  }

  @Override
  public Op.Check check() {
    return new Op.Check(
        take(slot(FINGERPRINT_FIELD_NUMBER)) != 0, optional(slot(EXPECT_FIELD_NUMBER)));
  }

  @Override
  public StructureType type() {
    StructureType type = StructureTypes.fromWire((int) take(slot(TYPE_FIELD_NUMBER)));
    if (type == null) {
      throw bad("create needs a type that this server knows");
    }
    return type;
  }

  @Override
  public String name(Field field) {
    return name(slot(field));
  }

  private String name(Slot slot) {
    int lengthBytes = takeLength(slot, Protocol.MAX_NAME_BYTES);
    if (lengthBytes == 0) {
      throw bad("the operation needs the name of a map or a queue");
    }
    String name = names.decode(frame, slot.offset, lengthBytes);
    if (name == null) {
      throw bad("the " + slot.field.getName() + " is not UTF-8");
    }
    return name;
  }

  private byte[] copy(Slot slot, int maxBytes) {
    int length = takeLength(slot, maxBytes);
    return length == 0 ? EMPTY : Arrays.copyOfRange(frame, slot.offset, slot.offset + length);
  }

  private int takeLength(Slot slot, int maxBytes) {
    int lengthBytes = (int) take(slot);
    if (lengthBytes > maxBytes) {
      throw new Refusal(
          FailureCode.FAILURE_CODE_TOO_LARGE,
          index,
          "the " + slot.field.getName() + " has " + lengthBytes + " bytes, over " + maxBytes);
    }
    return lengthBytes;
  }

  /** Returns a field's number or length, or 0 if it is not given, and forgets it. */
  private long take(Slot slot) {
    if (!slot.given) {
      return 0;
    }
    slot.given = false;
    untaken--;
    return slot.number;
  }

  /** Notes where a field's bytes are, skips them, and returns their length. */
  private static int locate(CodedInputStream in, int base, Slot slot) throws IOException {
    int lengthBytes = in.readRawVarint32();
    slot.offset = base + in.getTotalBytesRead();
    in.skipRawBytes(lengthBytes);
    return lengthBytes;
  }

  private static String verb(OpKind kind) {
    return kind.name().substring("OP_KIND_".length()).toLowerCase(Locale.ROOT);
  }

  private Slot slot(int number) {
    return slots[number - 1];
  }

  private Slot slot(Field field) {
    return slotsByField[field.ordinal()];
  }

  private Refusal bad(String message) {
    return new Refusal(FailureCode.FAILURE_CODE_BAD_REQUEST, index, message);
  }
}
