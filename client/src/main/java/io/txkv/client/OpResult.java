package io.txkv.client;

import static io.txkv.proto.Result.APPLIED_FIELD_NUMBER;
import static io.txkv.proto.Result.CURSOR_FIELD_NUMBER;
import static io.txkv.proto.Result.DELIVERIES_FIELD_NUMBER;
import static io.txkv.proto.Result.ENTRIES_FIELD_NUMBER;
import static io.txkv.proto.Result.FINGERPRINT_FIELD_NUMBER;
import static io.txkv.proto.Result.LEASE_FIELD_NUMBER;
import static io.txkv.proto.Result.MORE_FIELD_NUMBER;
import static io.txkv.proto.Result.NUMBERS_FIELD_NUMBER;
import static io.txkv.proto.Result.VALUE_FIELD_NUMBER;
import static io.txkv.proto.Result.VERSION_FIELD_NUMBER;

import com.google.protobuf.CodedInputStream;
import com.google.protobuf.WireFormat;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What an {@link Op} returned, in plain bytes. Its arrays are not copied: do not change them. */
public final class OpResult {
  private static final byte[] NONE = {};

  private boolean applied;
  private boolean more;
  private int deliveries;
  private byte @Nullable [] value;
  private @Nullable Version version;
  private List<Entry<byte[], byte[]>> entries = List.of();
  private List<Long> numbers = List.of();
  private byte[] lease = NONE;
  private byte[] cursor = NONE;
  private byte[] fingerprint = NONE;

  /** Reads the fields of one result, up to the current limit of {@code in}. */
  OpResult(CodedInputStream in) throws IOException {
    for (int tag = in.readTag(); tag != 0; tag = in.readTag()) {
      switch (WireFormat.getTagFieldNumber(tag)) {
        case APPLIED_FIELD_NUMBER -> applied = in.readBool();
        case VALUE_FIELD_NUMBER -> value = in.readByteArray();
        case VERSION_FIELD_NUMBER -> version = new Version(in.readFixed64());
        case MORE_FIELD_NUMBER -> more = in.readBool();
        case LEASE_FIELD_NUMBER -> lease = in.readByteArray();
        case DELIVERIES_FIELD_NUMBER -> deliveries = in.readUInt32();
        case CURSOR_FIELD_NUMBER -> cursor = in.readByteArray();
        case FINGERPRINT_FIELD_NUMBER -> fingerprint = in.readByteArray();
        case ENTRIES_FIELD_NUMBER -> {
          if (entries.isEmpty()) {
            entries = new ArrayList<>();
          }
          entries.add(entry(io.txkv.proto.Entry.parseFrom(in.readByteBuffer())));
        }
        case NUMBERS_FIELD_NUMBER -> {
          int outer = in.pushLimit(in.readRawVarint32());
          numbers = new ArrayList<>(numbers);
          while (!in.isAtEnd()) {
            numbers.add(in.readUInt64());
          }
          in.popLimit(outer);
        }
        default -> in.skipField(tag);
      }
    }
  }

  static Entry<byte[], byte[]> entry(io.txkv.proto.Entry entry) {
    return new Entry<>(
        entry.getKey().toByteArray(),
        entry.getValue().toByteArray(),
        new Version(entry.getVersion()));
  }

  /** Returns whether a write changed anything. */
  public boolean applied() {
    return applied;
  }

  /** Returns the value that was read, replaced, removed or dequeued, or the sum of an add. */
  public Optional<byte[]> value() {
    return Optional.ofNullable(value);
  }

  /** Returns the version that was read or written. */
  public Optional<Version> version() {
    return Optional.ofNullable(version);
  }

  /** Returns the numbers that its {@link Op.Kind} lists, in that order. */
  public List<Long> numbers() {
    return Collections.unmodifiableList(numbers);
  }

  /** Returns the entries of a scan or list. */
  public List<Entry<byte[], byte[]>> entries() {
    return Collections.unmodifiableList(entries);
  }

  /** Returns whether a scan stopped before the end of its range. */
  public boolean more() {
    return more;
  }

  /** Returns the lease on a dequeued item. */
  public Optional<Lease> lease() {
    return lease.length == 0 ? Optional.empty() : Optional.of(new Lease(lease));
  }

  /** Returns how often a dequeued or peeked item has been handed out. */
  public int deliveries() {
    return deliveries;
  }

  /** Returns where a list goes on, unless this was its last page. */
  public Optional<byte[]> cursor() {
    return cursor.length == 0 ? Optional.empty() : Optional.of(cursor);
  }

  byte[] fingerprint() {
    return fingerprint;
  }
}
