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
  public long of(byte[] key) {
    return of(key, 0, key.length);
  }

  /** Returns a tag that differs between stores whose keys hash differently. */
  public int tag() {
    return (int) (of(new byte[0]) >>> Integer.SIZE);
  }

  /** Returns the hash of the key that is a stretch of an array. */
  long of(byte[] bytes, int from, int to) {
    long state = seed + (to - from);
    int at = from;
    for (; to - at > 2 * Long.BYTES; at += 2 * Long.BYTES) {
      state = fold(word(bytes, at, to) ^ secret, word(bytes, at + 8, to) ^ state);
    }
    state = fold(word(bytes, at, to) ^ secret, word(bytes, at + 8, to) ^ state);
    return fold(state ^ secret, 0xd6e8feb86659fd93L);
  }

  /** Returns the 8 bytes from {@code at}, with zeros from {@code end} on. */
  private static long word(byte[] bytes, int at, int end) {
    if (end - at >= Long.BYTES) {
      return (long) Records.LONG.get(bytes, at);
    }
    long word = 0;
    for (int i = end - 1; i >= at; i--) {
      word = word << Byte.SIZE | (bytes[i] & 0xff);
    }
    return word;
  }

  private static long fold(long first, long second) {
    return first * second ^ Math.multiplyHigh(first, second);
  }
}
