package io.txkv.server.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Turns the bytes of a name into the String that they gave last time. That saves the allocation,
 * and the hashing when the store looks the name up.
 */
final class NameCache {
  private static final int SLOTS = 256;

  private final byte[][] encoded = new byte[SLOTS][];
  private final @Nullable String[] names = new String[SLOTS];

  /** Returns the name, or null if the bytes are not UTF-8. */
  @Nullable String decode(byte[] bytes, int offset, int lengthBytes) {
    int end = offset + lengthBytes;
    int hash = 0;
    for (int i = offset; i < end; i++) {
      hash = 31 * hash + bytes[i];
    }
    int slot = hash & (SLOTS - 1);
    byte[] known = encoded[slot];
    if (known != null && Arrays.equals(known, 0, known.length, bytes, offset, end)) {
      return names[slot];
    }
    String name = new String(bytes, offset, lengthBytes, UTF_8);
    byte[] again = name.getBytes(UTF_8);
    if (!Arrays.equals(again, 0, again.length, bytes, offset, end)) {
      return null;
    }
    encoded[slot] = again;
    names[slot] = name;
    return name;
  }
}
