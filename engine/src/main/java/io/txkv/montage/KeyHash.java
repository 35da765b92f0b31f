package io.txkv.montage;

/**
 * A seeded hash of keys. The seed is a store's secret, so clients cannot aim keys at one bucket.
 */
public final class KeyHash {
  private final long seed;
  private final long secret;

  KeyHash(long seed) {
    this.seed = seed;
    this.secret = fold(seed, 0x9e3779b97f4a7c15L);
  }

  /** Returns the hash of a key. */
  public int of(byte[] key) {
    return (int) (wide(key, key.length) >>> Integer.SIZE);
  }

  /** Returns a tag that differs between stores whose keys hash differently. */
  public int tag() {
    return of(new byte[0]);
  }

  long wide(byte[] key, int lengthBytes) {
    long state = seed + lengthBytes;
    int at = 0;
    for (; lengthBytes - at > 2 * Long.BYTES; at += 2 * Long.BYTES) {
      state = fold(word(key, at, lengthBytes) ^ secret, word(key, at + 8, lengthBytes) ^ state);
    }
    state = fold(word(key, at, lengthBytes) ^ secret, word(key, at + 8, lengthBytes) ^ state);
    return fold(state ^ secret, 0xd6e8feb86659fd93L);
  }

  /** Returns the 8 bytes of a key from {@code at}, with zeros past its end. */
  static long word(byte[] key, int at, int lengthBytes) {
    if (lengthBytes - at >= Long.BYTES) {
      return (long) Records.LONG.get(key, at);
    }
    long word = 0;
    for (int i = lengthBytes - 1; i >= at; i--) {
      word = word << Byte.SIZE | (key[i] & 0xff);
    }
    return word;
  }

  private static long fold(long first, long second) {
    return first * second ^ Math.multiplyHigh(first, second);
  }
}
