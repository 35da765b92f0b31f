package io.txkv.client;

import static io.txkv.proto.Op.ABSENT_FIELD_NUMBER;
import static io.txkv.proto.Op.CURSOR_FIELD_NUMBER;
import static io.txkv.proto.Op.DEAD_LETTER_FIELD_NUMBER;
import static io.txkv.proto.Op.DELAY_MS_FIELD_NUMBER;
import static io.txkv.proto.Op.DELIVERIES_FIELD_NUMBER;
import static io.txkv.proto.Op.DELTA_FIELD_NUMBER;
import static io.txkv.proto.Op.DUE_AT_MS_FIELD_NUMBER;
import static io.txkv.proto.Op.EXPECT_FIELD_NUMBER;
import static io.txkv.proto.Op.EXPIRES_AT_MS_FIELD_NUMBER;
import static io.txkv.proto.Op.FINGERPRINT_FIELD_NUMBER;
import static io.txkv.proto.Op.FROM_KEY_FIELD_NUMBER;
import static io.txkv.proto.Op.KEY_FIELD_NUMBER;
import static io.txkv.proto.Op.KIND_FIELD_NUMBER;
import static io.txkv.proto.Op.LEASE_FIELD_NUMBER;
import static io.txkv.proto.Op.LEASE_MS_FIELD_NUMBER;
import static io.txkv.proto.Op.LIMIT_FIELD_NUMBER;
import static io.txkv.proto.Op.MAX_DELIVERIES_FIELD_NUMBER;
import static io.txkv.proto.Op.MAX_FIELD_NUMBER;
import static io.txkv.proto.Op.MIN_FIELD_NUMBER;
import static io.txkv.proto.Op.NAME_FIELD_NUMBER;
import static io.txkv.proto.Op.NEVER_FIELD_NUMBER;
import static io.txkv.proto.Op.PREFIX_FIELD_NUMBER;
import static io.txkv.proto.Op.PREVIOUS_FIELD_NUMBER;
import static io.txkv.proto.Op.REQUIRED_FIELD_NUMBER;
import static io.txkv.proto.Op.REVERSE_FIELD_NUMBER;
import static io.txkv.proto.Op.SKIP_FIELD_NUMBER;
import static io.txkv.proto.Op.TO_KEY_FIELD_NUMBER;
import static io.txkv.proto.Op.TTL_MS_FIELD_NUMBER;
import static io.txkv.proto.Op.TYPE_FIELD_NUMBER;
import static io.txkv.proto.Op.VALUE_FIELD_NUMBER;
import static io.txkv.proto.Op.VALUE_FROM_FIELD_NUMBER;
import static io.txkv.proto.Op.VERSION_FIELD_NUMBER;
import static io.txkv.proto.Op.WAIT_MS_FIELD_NUMBER;

import io.txkv.proto.OpKind;

/**
 * An operation on plain bytes, field by field as the protocol has it, for {@link Batch#op}. It is
 * for tools that learn their operations at run time, and for the rare mix of fields that has no
 * typed method. The server judges whether the fields suit the kind.
 *
 * <p>Set each field at most once. A setter copies its argument and returns this object, and throws
 * {@link IllegalArgumentException} for a number outside its range.
 */
public final class Op {
  /** What an operation does. */
  public enum Kind {
    /** Returns the value and version of a key. */
    GET(OpKind.OP_KIND_GET_VALUE, false),
    /** Stores a value under a key. */
    PUT(OpKind.OP_KIND_PUT_VALUE, true),
    /** Stores a value under a key, unless the key exists. */
    INSERT(OpKind.OP_KIND_INSERT_VALUE, true),
    /** Removes a key. */
    REMOVE(OpKind.OP_KIND_REMOVE_VALUE, true),
    /** Adds to the decimal number under a key, and returns the sum. */
    ADD(OpKind.OP_KIND_ADD_VALUE, true),
    /** Fails the batch unless a key has a given value or version, or is absent. */
    REQUIRE(OpKind.OP_KIND_REQUIRE_VALUE, false),
    /** Returns entries of an ordered map. */
    SCAN(OpKind.OP_KIND_SCAN_VALUE, false),
    /** Returns a page of any map, and the cursor of the next. */
    LIST(OpKind.OP_KIND_LIST_VALUE, false),
    /** Appends an item to a queue. */
    ENQUEUE(OpKind.OP_KIND_ENQUEUE_VALUE, true),
    /** Takes or leases the next item of a queue. */
    DEQUEUE(OpKind.OP_KIND_DEQUEUE_VALUE, true),
    /** Returns an item of a queue and leaves it there. */
    PEEK(OpKind.OP_KIND_PEEK_VALUE, false),
    /** Removes a leased item for good. */
    ACK(OpKind.OP_KIND_ACK_VALUE, true),
    /** Creates a structure. */
    CREATE(OpKind.OP_KIND_CREATE_VALUE, true),
    /** Removes a structure and all it holds. */
    DROP(OpKind.OP_KIND_DROP_VALUE, true),
    /** Returns whether a key is present and, as a number, the ms it has left if it expires. */
    TTL(OpKind.OP_KIND_TTL_VALUE, false),
    /** Sets or takes away the expiry of a key. */
    EXPIRE(OpKind.OP_KIND_EXPIRE_VALUE, true),
    /** Returns as numbers the keys of a map, or a queue's ready, leased and delayed items. */
    SIZE(OpKind.OP_KIND_SIZE_VALUE, false),
    /** Removes a range of an ordered map, and returns as a number how many keys it removed. */
    REMOVE_RANGE(OpKind.OP_KIND_REMOVE_RANGE_VALUE, true),
    /** Replaces a lease with a new one. */
    EXTEND(OpKind.OP_KIND_EXTEND_VALUE, true),
    /** Ends a lease, so that its item is delivered again. */
    RELEASE(OpKind.OP_KIND_RELEASE_VALUE, true);

    private final int wireNumber;
    private final boolean writes;

    Kind(int wireNumber, boolean writes) {
      this.wireNumber = wireNumber;
      this.writes = writes;
    }
  }

  private final Kind kind;
  private final WireBuffer fields;
  private long waitMillis;

  Op(Kind kind, byte[] name) {
    this.kind = kind;
    this.fields =
        new WireBuffer(name.length + 40)
            .varint(KIND_FIELD_NUMBER, kind.wireNumber)
            .bytes(NAME_FIELD_NUMBER, name);
  }

  /** Starts an operation on the map or queue called {@code name}. */
  public static Op of(Kind kind, String name) {
    return new Op(kind, Codec.UTF8.encode(name));
  }

  /** Sets the key. */
  public Op key(byte[] key) {
    return bytes(KEY_FIELD_NUMBER, key);
  }

  /** Sets the value to store, enqueue or require. */
  public Op value(byte[] value) {
    return bytes(VALUE_FIELD_NUMBER, value);
  }

  /** Takes as the value what the batch's earlier operation with this index returned. */
  public Op valueFrom(int index) {
    return number(VALUE_FROM_FIELD_NUMBER, index, 0, "value_from");
  }

  /** Sets the version to require. */
  public Op version(Version version) {
    fields.fixed64(VERSION_FIELD_NUMBER, version.bits());
    return this;
  }

  /** Requires the key to be absent. */
  public Op absent() {
    return flag(ABSENT_FIELD_NUMBER, true);
  }

  /** Makes the key expire after this positive time. */
  public Op ttlMillis(long millis) {
    return number(TTL_MS_FIELD_NUMBER, millis, 1, "the time to live in ms");
  }

  /** Makes the key expire at this time since 1970, by the server's clock. */
  public Op expiresAtMillis(long millis) {
    return number(EXPIRES_AT_MS_FIELD_NUMBER, millis, 1, "the expiry time in ms");
  }

  /** Makes an expire take the key's expiry away. */
  public Op never() {
    return flag(NEVER_FIELD_NUMBER, true);
  }

  /** Sets whether a put or remove returns the old value. */
  public Op previous(boolean previous) {
    return flag(PREVIOUS_FIELD_NUMBER, previous);
  }

  /** Sets the amount to add. */
  public Op delta(long delta) {
    return signed(DELTA_FIELD_NUMBER, delta);
  }

  /** Sets the lowest sum that an add may leave. */
  public Op min(long min) {
    return signed(MIN_FIELD_NUMBER, min);
  }

  /** Sets the highest sum that an add may leave. */
  public Op max(long max) {
    return signed(MAX_FIELD_NUMBER, max);
  }

  /** Sets whether a dequeue of an empty queue fails the batch. */
  public Op required(boolean required) {
    return flag(REQUIRED_FIELD_NUMBER, required);
  }

  /** Makes a dequeue wait this long for an item. The call's time limit grows by as much. */
  public Op waitMillis(long millis) {
    number(WAIT_MS_FIELD_NUMBER, millis, 0, "the wait in ms");
    waitMillis = millis;
    return this;
  }

  /** Makes a dequeue lease its item for this positive time, or sets an extension's time. */
  public Op leaseMillis(long millis) {
    return number(LEASE_MS_FIELD_NUMBER, millis, 1, "the lease time in ms");
  }

  /** Sets the lease to acknowledge, extend or release. */
  public Op lease(Lease lease) {
    return bytes(LEASE_FIELD_NUMBER, lease.bytes());
  }

  /** Makes an enqueue or release hide its item for this long. 0 is the same as unset. */
  public Op delayMillis(long millis) {
    // A server of release 0.1.0 would refuse the field even as 0.
    return millis == 0 ? this : number(DELAY_MS_FIELD_NUMBER, millis, 0, "the delay in ms");
  }

  /** Makes an enqueue hide its item until this time since 1970, by the server's clock. */
  public Op dueAtMillis(long millis) {
    return number(DUE_AT_MS_FIELD_NUMBER, millis, 1, "the due time in ms");
  }

  /** Makes a dequeue first move to {@code queue} the items that have been delivered so often. */
  public Op deadLetter(String queue, int maxDeliveries) {
    number(MAX_DELIVERIES_FIELD_NUMBER, maxDeliveries, 1, "the most deliveries");
    return bytes(DEAD_LETTER_FIELD_NUMBER, Codec.UTF8.encode(queue));
  }

  /** Makes a peek look past this many items. */
  public Op skip(int items) {
    return number(SKIP_FIELD_NUMBER, items, 0, "skip");
  }

  /** Sets the count of deliveries with which an enqueued item starts. */
  public Op deliveries(int deliveries) {
    return number(DELIVERIES_FIELD_NUMBER, deliveries, 0, "deliveries");
  }

  /** Sets the lowest key of a scan. */
  public Op from(byte[] key) {
    return bytes(FROM_KEY_FIELD_NUMBER, key);
  }

  /** Ends a scan just below this key. */
  public Op to(byte[] key) {
    return bytes(TO_KEY_FIELD_NUMBER, key);
  }

  /** Limits a scan or list to the keys that start with these bytes. */
  public Op prefix(byte[] prefix) {
    return bytes(PREFIX_FIELD_NUMBER, prefix);
  }

  /** Sets the most entries of a scan, or about how many a list returns. 0 is the same as unset. */
  public Op limit(int entries) {
    return number(LIMIT_FIELD_NUMBER, entries, 0, "the limit");
  }

  /** Sets whether a scan runs from its highest key down. */
  public Op reverse(boolean reverse) {
    return flag(REVERSE_FIELD_NUMBER, reverse);
  }

  /** Makes a list go on from the {@link OpResult#cursor} of its previous page. */
  public Op cursor(byte[] cursor) {
    return bytes(CURSOR_FIELD_NUMBER, cursor);
  }

  /** Sets the type to create. */
  public Op type(StructureType type) {
    fields.varint(TYPE_FIELD_NUMBER, type.wireNumber());
    return this;
  }

  Op fingerprint() {
    return flag(FINGERPRINT_FIELD_NUMBER, true);
  }

  Op expect(byte[] fingerprint) {
    return bytes(EXPECT_FIELD_NUMBER, fingerprint);
  }

  boolean writes() {
    return kind.writes;
  }

  long longestWaitMillis() {
    return waitMillis;
  }

  WireBuffer fields() {
    return fields;
  }

  private Op bytes(int field, byte[] value) {
    fields.bytes(field, value);
    return this;
  }

  private Op flag(int field, boolean value) {
    fields.flag(field, value);
    return this;
  }

  private Op signed(int field, long value) {
    fields.signed(field, value);
    return this;
  }

  private Op number(int field, long value, long least, String what) {
    if (value < least) {
      throw new IllegalArgumentException(what + " must be at least " + least + ", not " + value);
    }
    fields.varint(field, value);
    return this;
  }
}
