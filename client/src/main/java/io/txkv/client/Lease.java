package io.txkv.client;

import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** The opaque proof that a consumer holds a queue item, which {@code ack} takes. */
public final class Lease {
  private final byte[] bytes;

  Lease(byte[] bytes) {
    this.bytes = bytes;
  }

  /**
   * Reads what {@link #toString} wrote.
   *
   * @throws IllegalArgumentException if {@code text} is not a lease
   */
  public static Lease parse(String text) {
    return new Lease(HexFormat.of().parseHex(text));
  }

  byte[] bytes() {
    return bytes;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Lease lease && Arrays.equals(bytes, lease.bytes);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(bytes);
  }

  /** Returns the lease as hexadecimal text. */
  @Override
  public String toString() {
    return HexFormat.of().formatHex(bytes);
  }
}
