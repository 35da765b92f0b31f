package io.txkv.server.wire;

import static com.google.protobuf.WireFormat.WIRETYPE_FIXED64;
import static com.google.protobuf.WireFormat.WIRETYPE_LENGTH_DELIMITED;
import static com.google.protobuf.WireFormat.WIRETYPE_VARINT;

import io.txkv.proto.Op;
import io.txkv.proto.OpKind;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;

/** The tags of the fields of an operation, and which kinds of operation take which fields. */
final class OpTags {
  static final int KIND = Op.KIND_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int NAME = Op.NAME_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  static final int KEY = Op.KEY_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  static final int VALUE = Op.VALUE_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  static final int VALUE_FROM = Op.VALUE_FROM_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int VERSION = Op.VERSION_FIELD_NUMBER << 3 | WIRETYPE_FIXED64;
  static final int ABSENT = Op.ABSENT_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int TTL_MS = Op.TTL_MS_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int PREVIOUS = Op.PREVIOUS_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int DELTA = Op.DELTA_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int MIN = Op.MIN_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int MAX = Op.MAX_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int REQUIRED = Op.REQUIRED_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int LEASE_MS = Op.LEASE_MS_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int LEASE = Op.LEASE_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  static final int WAIT_MS = Op.WAIT_MS_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int SKIP = Op.SKIP_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int DELIVERIES = Op.DELIVERIES_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int FROM_KEY = Op.FROM_KEY_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  static final int TO_KEY = Op.TO_KEY_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  static final int PREFIX = Op.PREFIX_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  static final int LIMIT = Op.LIMIT_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int REVERSE = Op.REVERSE_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int CURSOR = Op.CURSOR_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  static final int FINGERPRINT = Op.FINGERPRINT_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int EXPECT = Op.EXPECT_FIELD_NUMBER << 3 | WIRETYPE_LENGTH_DELIMITED;
  static final int TYPE = Op.TYPE_FIELD_NUMBER << 3 | WIRETYPE_VARINT;
  static final int EXPIRES_AT_MS = Op.EXPIRES_AT_MS_FIELD_NUMBER << 3 | WIRETYPE_VARINT;

  static final int SOURCES = bits(VALUE, VALUE_FROM);
  static final int OPERANDS = SOURCES | bits(VERSION, ABSENT);

  private static final int EXPIRIES = bits(TTL_MS, EXPIRES_AT_MS);
  private static final int CHECKS = bits(FINGERPRINT, EXPECT);
  private static final Map<OpKind, Integer> TAKEN_BY_KIND = new EnumMap<>(OpKind.class);

  static {
    for (OpKind kind : OpKind.values()) {
      TAKEN_BY_KIND.put(kind, bits(KIND, NAME) | ownFields(kind));
    }
  }

  private OpTags() {}

  /** Returns the bit that stands for a field in a set of fields. */
  static int bit(int tag) {
    return 1 << (tag >>> 3);
  }

  /** Returns the set of fields that a kind of operation takes. */
  static int takenBy(OpKind kind) {
    return Objects.requireNonNull(TAKEN_BY_KIND.get(kind));
  }

  private static int ownFields(OpKind kind) {
    return switch (kind) {
      case OP_KIND_GET -> bits(KEY);
      case OP_KIND_PUT -> bits(KEY, PREVIOUS) | SOURCES | EXPIRIES;
      case OP_KIND_INSERT -> bits(KEY) | SOURCES | EXPIRIES;
      case OP_KIND_REMOVE -> bits(KEY, PREVIOUS);
      case OP_KIND_ADD -> bits(KEY, DELTA, MIN, MAX);
      case OP_KIND_REQUIRE -> bits(KEY) | OPERANDS;
      case OP_KIND_SCAN -> bits(FROM_KEY, TO_KEY, PREFIX, LIMIT, REVERSE) | CHECKS;
      case OP_KIND_LIST -> bits(PREFIX, CURSOR, LIMIT);
      case OP_KIND_ENQUEUE -> bits(DELIVERIES) | SOURCES;
      case OP_KIND_DEQUEUE -> bits(REQUIRED, WAIT_MS, LEASE_MS);
      case OP_KIND_PEEK -> bits(SKIP) | CHECKS;
      case OP_KIND_ACK -> bits(LEASE);
      case OP_KIND_CREATE -> bits(TYPE);
      case OP_KIND_DROP, OP_KIND_UNSPECIFIED, UNRECOGNIZED -> 0;
    };
  }

  private static int bits(int... tags) {
    int bits = 0;
    for (int tag : tags) {
      bits |= bit(tag);
    }
    return bits;
  }
}
