package io.txkv.store;

import java.nio.ByteBuffer;

/**
 * The keys of a queue's records. They are big-endian, so that byte order is the order of delivery.
 *
 * <pre>
 *   a waiting item:  serial (8), deliveries (4)
 *   a leased item:   deadline in milliseconds (8), number among that deadline's (4), deliveries (4)
 *   a lease, as a client holds it: the leased item's key (16), its version (8)
 * </pre>
 */
final class QueueKeys {
  static final int WAITING_BYTES = 12;
  static final int LEASED_BYTES = 16;
  static final int LEASE_BYTES = LEASED_BYTES + Long.BYTES;

  private QueueKeys() {}

  static byte[] waiting(long serial, int deliveries) {
    return ByteBuffer.allocate(WAITING_BYTES).putLong(serial).putInt(deliveries).array();
  }

  static byte[] leased(long deadlineMillis, int number, int deliveries) {
    ByteBuffer key = ByteBuffer.allocate(LEASED_BYTES);
    return key.putLong(deadlineMillis).putInt(number).putInt(deliveries).array();
  }

  static boolean isKeyLength(int lengthBytes) {
    return lengthBytes == WAITING_BYTES || lengthBytes == LEASED_BYTES;
  }

  static boolean isLeased(byte[] key) {
    return key.length == LEASED_BYTES;
  }

  static long serialOrDeadline(byte[] key) {
    return ByteBuffer.wrap(key).getLong(0);
  }

  static void setSerial(byte[] key, long serial) {
    ByteBuffer.wrap(key).putLong(0, serial);
  }

  static int number(byte[] leasedKey) {
    return ByteBuffer.wrap(leasedKey).getInt(Long.BYTES);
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
