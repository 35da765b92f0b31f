package io.txkv.client;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What an {@link Op} returned, in plain bytes. Its arrays are not copied: do not change them. */
public final class OpResult {
  private final boolean applied;
  private final boolean more;
  private final int deliveries;
  private final byte @Nullable [] value;
  private final @Nullable Version version;
  private final List<Entry<byte[], byte[]>> entries;
  private final List<Long> numbers;
  private final byte[] lease;
  private final byte[] cursor;
  private final byte[] fingerprint;

  OpResult(io.txkv.proto.Result result) {
    applied = result.getApplied();
    more = result.getMore();
    deliveries = result.getDeliveries();
    value = result.hasValue() ? result.getValue().toByteArray() : null;
    version = result.hasVersion() ? new Version(result.getVersion()) : null;
    entries =
        result.getEntriesCount() == 0
            ? List.of()
            : result.getEntriesList().stream().map(OpResult::entry).toList();
    numbers = result.getNumbersList();
    lease = result.getLease().toByteArray();
    cursor = result.getCursor().toByteArray();
    fingerprint = result.getFingerprint().toByteArray();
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
    return numbers;
  }

  /** Returns the entries of a scan or list. */
  public List<Entry<byte[], byte[]>> entries() {
    return entries;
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
