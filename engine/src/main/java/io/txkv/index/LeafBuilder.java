package io.txkv.index;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Packs keys that come in order, and their words, into as few {@link Leaf leaves} as hold them. */
final class LeafBuilder {
  private final byte[] low;

  /** How many bytes all the keys share with {@link #low}. They are left out of {@link #bytes}. */
  private final int skippedBytes;

  private byte[] bytes;
  private int[] starts;
  private long[] words;
  private int count;

  LeafBuilder(byte[] low, int skippedBytes, int likelyKeys) {
    this.low = low;
    this.skippedBytes = skippedBytes;
    bytes = new byte[4 * likelyKeys];
    starts = new int[likelyKeys + 2];
    words = new long[likelyKeys + 1];
  }

  int count() {
    return count;
  }

  /** Adds the key that is the start of {@code prefix} followed by a stretch of {@code suffix}. */
  void add(byte[] prefix, int prefixBytes, byte[] suffix, int from, int to, long word) {
    int start = starts[count];
    int middle = start + prefixBytes - skippedBytes;
    int end = middle + to - from;
    if (end > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(2 * end, Math.min(words.length, 256) * (end - start)));
    }
    if (count == words.length) {
      words = Arrays.copyOf(words, 2 * count);
      starts = Arrays.copyOf(starts, 2 * count + 1);
    }
    if (middle > start) {
      System.arraycopy(prefix, skippedBytes, bytes, start, middle - start);
    }
    System.arraycopy(suffix, from, bytes, middle, to - from);
    words[count++] = word;
    starts[count] = end;
  }

  /** Adds leaves that cover the range from the low bound up to {@code high}. */
  void build(byte @Nullable [] high, List<Leaf> built) {
    build(0, count, low, high, built);
  }

  /** Returns the shortest bound that is above one key and not above the next. */
  static byte[] boundBetween(byte[] key, byte[] next) {
    return Arrays.copyOf(next, Arrays.mismatch(key, next) + 1);
  }

  private void build(int from, int to, byte[] lowest, byte @Nullable [] high, List<Leaf> built) {
    int cutBytes = Leaf.sharedBytes(lowest, high) - skippedBytes;
    int suffixBytes = starts[to] - starts[from] - (to - from) * cutBytes;
    if (to - from > Leaf.MOST_KEYS || suffixBytes > Leaf.MOST_SUFFIX_BYTES) {
      int middle = (from + to) >>> 1;
      byte[] bound = boundBetween(keyAt(middle - 1), keyAt(middle));
      build(from, middle, lowest, bound, built);
      build(middle, to, bound, high, built);
      return;
    }
    int[] entries = new int[to - from];
    byte[] suffixes = new byte[suffixBytes];
    if (cutBytes == 0) {
      System.arraycopy(bytes, starts[from], suffixes, 0, suffixBytes);
    }
    for (int i = from, end = 0; i < to; i++) {
      int start = starts[i] + cutBytes;
      if (cutBytes != 0) {
        System.arraycopy(bytes, start, suffixes, end, starts[i + 1] - start);
      }
      end += starts[i + 1] - start;
      entries[i - from] = Leaf.head(bytes, start, starts[i + 1]) << Short.SIZE | end;
    }
    long[] own = new long[to - from + Leaf.SPARE_SLOTS];
    System.arraycopy(words, from, own, 0, to - from);
    built.add(new Leaf(lowest, high, entries, suffixes, own));
  }

  private byte[] keyAt(int index) {
    int length = starts[index + 1] - starts[index];
    byte[] key = Arrays.copyOf(low, skippedBytes + length);
    System.arraycopy(bytes, starts[index], key, skippedBytes, length);
    return key;
  }
}
