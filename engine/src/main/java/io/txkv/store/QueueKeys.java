package io.txkv.store;

import java.nio.ByteBuffer;

/**
 * The keys of a queue's records. They are big-endian, so that byte order is the order of delivery.
 *
 * <pre>
 *   a waiting item:  serial (8), deliveries (4)
 *   a leased item:   deadline in milliseconds (8), number among that time's (4), deliveries (4)
 *   a delayed item:  due time in milliseconds (8), number among that time's (4), 0 (1), deliveries (4)
 *   a lease, as a client holds it: the leased item's key (16), its version (8)
 * </pre>
 *
 * Leased and delayed items are <i>timed</i>. They share one order, and differ in their length.
 */
final class QueueKeys {
  static final int WAITING_BYTES = 12;
  static final int LEASED_BYTES = 16;
  static final int DELAYED_BYTES = 17;
  static final int LEASE_BYTES = LEASED_BYTES + Long.BYTES;

  private QueueKeys() {}

  static byte[] waiting(long serial, int deliveries) {
    return ByteBuffer.allocate(WAITING_BYTES).putLong(serial).putInt(deliveries).array();
  }

  static byte[] leased(long deadlineMillis, int number, int deliveries) {
    ByteBuffer key = ByteBuffer.allocate(LEASED_BYTES);
    return key.putLong(deadlineMillis).putInt(number).putInt(deliveries).array();
  }

  static byte[] delayed(long dueMillis, int number, int deliveries) {
    ByteBuffer key = ByteBuffer.allocate(DELAYED_BYTES);
    return key.putLong(dueMillis).putInt(number).put((byte) 0).putInt(deliveries).array();
  }

  static boolean isKeyLength(int lengthBytes) {
    return lengthBytes == WAITING_BYTES
        || lengthBytes == LEASED_BYTES
        || lengthBytes == DELAYED_BYTES;
  }

  static boolean isTimed(byte[] key) {
    return key.length > WAITING_BYTES;
  }

  /** Returns the kind of item that has a key of this length. */
  static Snapshot.Kind kindOf(int lengthBytes) {
    return switch (lengthBytes) {
      case LEASED_BYTES -> Snapshot.Kind.LEASED;
      case DELAYED_BYTES -> Snapshot.Kind.DELAYED;
      default -> Snapshot.Kind.QUEUED;
    };
  }

  static long serialOrDeadline(byte[] key) {
    return ByteBuffer.wrap(key).getLong(0);
  }

  static void setSerial(byte[] key, long serial) {
    ByteBuffer.wrap(key).putLong(0, serial);
  }

  static int number(byte[] timedKey) {
    return ByteBuffer.wrap(timedKey).getInt(Long.BYTES);
  }

  static int deliveries(byte[] key) {
    return ByteBuffer.wrap(key).getInt(key.length - Integer.BYTES);
  }

  static long version(byte[] lease) {
    return ByteBuffer.wrap(lease).getLong(LEASED_BYTES);
  }

  static void setVersion(byte[] lease, long version) {
    ByteBuffer.wrap(lease).putLong(LEASED_BYTES, version);
  }
}
