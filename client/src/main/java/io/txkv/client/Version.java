package io.txkv.client;

/**
 * Identifies one write of a key. It is opaque: versions can be equal or not, but have no order.
 *
 * @param bits the version as the protocol carries it
 */
public record Version(long bits) {
  /**
   * Reads what {@link #toString} wrote.
   *
   * @throws IllegalArgumentException if {@code text} is not a version
   */
  public static Version parse(String text) {
    return new Version(Long.parseUnsignedLong(text, 16));
  }

  /** Returns the version as hexadecimal text. */
  @Override
  public String toString() {
    return Long.toHexString(bits);
  }
}
