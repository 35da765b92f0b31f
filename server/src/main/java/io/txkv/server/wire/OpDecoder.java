package io.txkv.server.wire;

import com.google.protobuf.CodedInputStream;
import io.txkv.proto.FailureCode;
import io.txkv.proto.OpKind;
import io.txkv.proto.Protocol;
import io.txkv.server.backend.Refusal;
import io.txkv.store.Op;
import io.txkv.store.StructureType;
import java.io.IOException;
import java.util.Arrays;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Decodes one operation at a time. A field counts as given when protobuf would send it: one without
 * presence that has its default value is not given.
 */
final class OpDecoder {
  private static final byte[] EMPTY = {};

  /** Longer than anyone waits, and short enough to add to a time without overflow. */
  private static final long MAX_MILLIS = 1L << 53;

  private final NameCache names = new NameCache();

  // The operation being decoded. An element of an array means something only if its field is given.
  private final long[] numbers = new long[Integer.SIZE];
  private final int[] offsets = new int[Integer.SIZE];
  private int given;
  private int index;
  private boolean writes;

  /**
   * Decodes the length-prefixed operation that {@code in} is at.
   *
   * @param base where in {@code frame} the stream began
   * @param index the operation's place in its batch
   */
  Op decode(CodedInputStream in, byte[] frame, int base, int index) throws IOException {
    this.index = index;
    given = 0;
    int outerLimit = in.pushLimit(in.readRawVarint32());
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      readField(in, base, tag);
    }
    in.popLimit(outerLimit);

    OpKind kind = OpKind.forNumber((int) number(OpTags.KIND));
    if (kind == null || kind == OpKind.OP_KIND_UNSPECIFIED) {
      throw bad("the operation has no kind that this server knows");
    }
    int strays = given & ~OpTags.takenBy(kind);
    if (strays != 0) {
      String verb = kind.name().substring("OP_KIND_".length()).toLowerCase(Locale.ROOT);
      throw bad(verb + " takes no " + fieldName(Integer.numberOfTrailingZeros(strays)));
    }
    return build(kind, name(frame), frame);
  }

  /** Returns whether the operation decoded last may change the store. */
  boolean writes() {
    return writes;
  }

  /** Returns how long the operation decoded last waits for an item. */
  long waitMillis() {
    return number(OpTags.WAIT_MS);
  }

  static long readMillis(CodedInputStream in) throws IOException {
    long millis = in.readUInt64();
    return Long.compareUnsigned(millis, MAX_MILLIS) > 0 ? MAX_MILLIS : millis;
  }

  private void readField(CodedInputStream in, int base, int tag) throws IOException {
    switch (tag) {
      case OpTags.KIND, OpTags.TYPE -> set(tag, in.readEnum(), false);
      case OpTags.NAME -> {
        if (has(OpTags.NAME)) { // Only the last would be checked for being UTF-8.
          throw bad("the name is given twice");
        }
        set(tag, locate(in, base, tag), false);
      }
      case OpTags.KEY, OpTags.LEASE, OpTags.PREFIX, OpTags.CURSOR, OpTags.EXPECT ->
          set(tag, locate(in, base, tag), false);
      case OpTags.FROM_KEY, OpTags.TO_KEY -> set(tag, locate(in, base, tag), true);
      case OpTags.VALUE -> setOperand(tag, locate(in, base, tag));
      case OpTags.VALUE_FROM -> setOperand(tag, readCount(in));
      case OpTags.VERSION -> setOperand(tag, in.readFixed64());
      case OpTags.ABSENT -> setOperand(tag, in.readUInt64());
      case OpTags.DELTA -> set(tag, in.readSInt64(), false);
      case OpTags.MIN, OpTags.MAX -> set(tag, in.readSInt64(), true);
      case OpTags.PREVIOUS, OpTags.REQUIRED, OpTags.REVERSE, OpTags.FINGERPRINT ->
          set(tag, in.readUInt64(), false);
      case OpTags.TTL_MS, OpTags.EXPIRES_AT_MS, OpTags.LEASE_MS, OpTags.WAIT_MS ->
          set(tag, readMillis(in), false);
      case OpTags.SKIP, OpTags.DELIVERIES, OpTags.LIMIT -> set(tag, readCount(in), false);
      default -> throw bad(RequestDecoder.unknownField("an operation", tag));
    }
  }

  private Op build(OpKind kind, String name, byte[] frame) {
    writes = true;
    return switch (kind) {
      case OP_KIND_GET -> reading(new Op.Get(name, key(frame)));
      case OP_KIND_PUT ->
          new Op.Put(name, key(frame), source(frame), expiry(), has(OpTags.PREVIOUS));
      case OP_KIND_INSERT -> new Op.Insert(name, key(frame), source(frame), expiry());
      case OP_KIND_REMOVE -> new Op.Remove(name, key(frame), has(OpTags.PREVIOUS));
      default -> buildLessCommon(kind, name, frame);
    };
  }

  /** Kept apart so that the compiler inlines the common operations. */
  private Op buildLessCommon(OpKind kind, String name, byte[] frame) {
    return switch (kind) {
      case OP_KIND_ADD ->
          new Op.Add(
              name,
              key(frame),
              number(OpTags.DELTA),
              has(OpTags.MIN) ? number(OpTags.MIN) : Long.MIN_VALUE,
              has(OpTags.MAX) ? number(OpTags.MAX) : Long.MAX_VALUE);
      case OP_KIND_REQUIRE -> reading(requirement(name, frame));
      case OP_KIND_SCAN ->
          reading(
              new Op.Scan(
                  name,
                  optional(frame, OpTags.FROM_KEY),
                  optional(frame, OpTags.TO_KEY),
                  optional(frame, OpTags.PREFIX),
                  (int) number(OpTags.LIMIT),
                  has(OpTags.REVERSE),
                  check(frame)));
      case OP_KIND_LIST ->
          reading(
              new Op.Page(
                  name,
                  optional(frame, OpTags.PREFIX),
                  optional(frame, OpTags.CURSOR),
                  (int) number(OpTags.LIMIT)));
      case OP_KIND_ENQUEUE -> new Op.Enqueue(name, source(frame), (int) number(OpTags.DELIVERIES));
      case OP_KIND_DEQUEUE -> new Op.Dequeue(name, has(OpTags.REQUIRED), number(OpTags.LEASE_MS));
      case OP_KIND_PEEK -> reading(new Op.Peek(name, (int) number(OpTags.SKIP), check(frame)));
      case OP_KIND_ACK -> new Op.Ack(name, copy(frame, OpTags.LEASE, Protocol.MAX_KEY_BYTES));
      case OP_KIND_CREATE -> new Op.Create(name, type());
      case OP_KIND_DROP -> new Op.Drop(name);
      default -> throw new IllegalStateException("no operation is built for " + kind);
    };
  }

  private Op reading(Op op) {
    writes = false;
    return op;
  }

  private Op requirement(String name, byte[] frame) {
    if (has(OpTags.VERSION)) {
      return new Op.RequireVersion(name, key(frame), number(OpTags.VERSION));
    } else if (has(OpTags.ABSENT)) {
      return new Op.RequireAbsent(name, key(frame), number(OpTags.ABSENT) != 0);
    } else if ((given & OpTags.SOURCES) == 0) {
      throw bad("require needs one of value, value_from, version and absent");
    }
    return new Op.RequireValue(name, key(frame), source(frame));
  }

  private String name(byte[] frame) {
    int lengthBytes = checkedLength(OpTags.NAME, Protocol.MAX_NAME_BYTES);
    if (lengthBytes == 0) {
      throw bad("the operation needs the name of a map or a queue");
    }
    String name = names.decode(frame, offsets[OpTags.NAME >>> 3], lengthBytes);
    if (name == null) {
      throw bad("the name is not UTF-8");
    }
    return name;
  }

  private byte[] key(byte[] frame) {
    return copy(frame, OpTags.KEY, Protocol.MAX_KEY_BYTES);
  }

  private Op.Source source(byte[] frame) {
    if (has(OpTags.VALUE)) {
      return Op.Source.of(copy(frame, OpTags.VALUE, Protocol.MAX_VALUE_BYTES));
    } else if (has(OpTags.VALUE_FROM)) {
      return Op.Source.from((int) number(OpTags.VALUE_FROM));
    }
    throw bad("the operation needs value or value_from");
  }

  private Op.Expiry expiry() {
    if (has(OpTags.TTL_MS) && has(OpTags.EXPIRES_AT_MS)) {
      throw bad("ttl_ms and expires_at_ms exclude each other");
    }
    return has(OpTags.TTL_MS) || has(OpTags.EXPIRES_AT_MS)
        ? new Op.Expiry(number(OpTags.TTL_MS), number(OpTags.EXPIRES_AT_MS))
        : Op.Expiry.NEVER;
  }

  private Op.Check check(byte[] frame) {
    return new Op.Check(has(OpTags.FINGERPRINT), optional(frame, OpTags.EXPECT));
  }

  private StructureType type() {
    StructureType type = StructureTypes.fromWire((int) number(OpTags.TYPE));
    if (type == null) {
      throw bad("create needs a type that this server knows");
    }
    return type;
  }

  /** Bounds and cursors may be a little longer than a key, as the one just after a key is. */
  private byte @Nullable [] optional(byte[] frame, int tag) {
    return has(tag) ? copy(frame, tag, 2 * Protocol.MAX_KEY_BYTES) : null;
  }

  private byte[] copy(byte[] frame, int tag, int maxBytes) {
    int lengthBytes = checkedLength(tag, maxBytes);
    int offset = offsets[tag >>> 3];
    return lengthBytes == 0 ? EMPTY : Arrays.copyOfRange(frame, offset, offset + lengthBytes);
  }

  private int checkedLength(int tag, int maxBytes) {
    int lengthBytes = (int) number(tag);
    if (lengthBytes > maxBytes) {
      throw new Refusal(
          FailureCode.FAILURE_CODE_TOO_LARGE,
          index,
          "the " + fieldName(tag >>> 3) + " has " + lengthBytes + " bytes, over " + maxBytes);
    }
    return lengthBytes;
  }

  /** Notes where a field's bytes are, skips them, and returns their length. */
  private int locate(CodedInputStream in, int base, int tag) throws IOException {
    int lengthBytes = in.readRawVarint32();
    offsets[tag >>> 3] = base + in.getTotalBytesRead();
    in.skipRawBytes(lengthBytes);
    return lengthBytes;
  }

  private static int readCount(CodedInputStream in) throws IOException {
    int count = in.readUInt32();
    return count < 0 ? Integer.MAX_VALUE : count;
  }

  private void set(int tag, long number, boolean hasPresence) {
    numbers[tag >>> 3] = number;
    given = hasPresence || number != 0 ? given | OpTags.bit(tag) : given & ~OpTags.bit(tag);
  }

  private void setOperand(int tag, long number) {
    given &= ~OpTags.OPERANDS; // Of a oneof, the last field counts.
    set(tag, number, true);
  }

  private boolean has(int tag) {
    return (given & OpTags.bit(tag)) != 0;
  }

  private long number(int tag) {
    return has(tag) ? numbers[tag >>> 3] : 0;
  }

  private static String fieldName(int number) {
    return io.txkv.proto.Op.getDescriptor().findFieldByNumber(number).getName();
  }

  private Refusal bad(String message) {
    return new Refusal(FailureCode.FAILURE_CODE_BAD_REQUEST, index, message);
  }
}
