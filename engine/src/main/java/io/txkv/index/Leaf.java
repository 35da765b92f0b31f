package io.txkv.index;

import static java.util.Objects.requireNonNull;

import io.txkv.medley.FlatWord;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A node of the {@link BTree}, for the keys from {@link #low} up to but not including {@link
 * #high}. All of those start with the bytes that the two bounds share, so a leaf keeps only the
 * rest of each key: its <i>suffix</i>.
 *
 * <p>The keys that it was built with are sorted, packed and immutable, and have the first words.
 * Later ones go to a short overflow list, which is replaced by CAS, and take the spare words
 * behind.
 */
final class Leaf extends Node {
  static final int MOST_KEYS = 176;
  static final int MOST_SUFFIX_BYTES = 0xffff;
  static final int SPARE_SLOTS = 16;

  private static final VarHandle OVERFLOW =
      field(MethodHandles.lookup(), "overflow", Overflow.class);

  /** Suffixes in the order of their words, each with a few of its bytes to tell most apart. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Overflow(int[] fingerprints, byte[][] suffixes, boolean frozen) {
    static final Overflow EMPTY = new Overflow(new int[0], new byte[0][], false);
  }

  final byte[] low;
  final byte @Nullable [] high;
  final int prefixBytes;

  /** For each packed key, the first two bytes of its suffix above where the suffix ends. */
  private final int[] entries;

  private final byte[] suffixes;
  private volatile Overflow overflow = Overflow.EMPTY;

  Leaf(byte[] low, byte @Nullable [] high, int[] entries, byte[] suffixes, long[] words) {
    super(words);
    this.low = low;
    this.high = high;
    this.prefixBytes = sharedBytes(low, high);
    this.entries = entries;
    this.suffixes = suffixes;
  }

  /** Returns how many bytes all keys between two bounds start with alike. */
  static int sharedBytes(byte[] low, byte @Nullable [] high) {
    return high == null ? 0 : Arrays.mismatch(low, high);
  }

  /** Returns the first two bytes of a stretch, with zeros past its end. */
  static int head(byte[] bytes, int from, int to) {
    return (from < to ? (bytes[from] & 0xff) << Byte.SIZE : 0)
        | (from + 1 < to ? bytes[from + 1] & 0xff : 0);
  }

  /** Returns whether this leaf is the whole tree. */
  boolean isOnlyOne() {
    return high == null && low.length == 0;
  }

  boolean covers(byte[] key) {
    return Arrays.compareUnsigned(low, key) <= 0 && isBelow(key, high);
  }

  /** Returns whether a key is below a bound, where null is above all keys. */
  static boolean isBelow(byte[] key, byte @Nullable [] bound) {
    return bound == null || Arrays.compareUnsigned(key, bound) < 0;
  }

  /** Returns the index of the word of a key within the bounds, or {@link Slot#NONE}. */
  int indexOf(byte[] key) {
    int index = searchPacked(key, prefixBytes);
    return index >= 0 ? index : indexIn(overflow, key);
  }

  /**
   * Returns the index of the word of a key that is not packed here, or NONE if there is no room.
   */
  int claim(byte[] key) {
    while (true) {
      Overflow before = overflow;
      int index = indexIn(before, key);
      int count = before.suffixes.length;
      if (index != Slot.NONE || before.frozen || count == SPARE_SLOTS) {
        return index;
      }
      Overflow after =
          new Overflow(
              Arrays.copyOf(before.fingerprints, count + 1),
              Arrays.copyOf(before.suffixes, count + 1),
              false);
      after.fingerprints[count] = fingerprint(key);
      after.suffixes[count] = Arrays.copyOfRange(key, prefixBytes, key.length);
      if (OVERFLOW.compareAndSet(this, before, after)) {
        return entries.length + count;
      }
    }
  }

  /** Returns how many slots have a key. */
  int slots() {
    return entries.length + overflow.suffixes.length;
  }

  /** Brings the middle of the packed keys and the overflow list into the cache. */
  int touch() {
    return (entries.length == 0 ? 0 : entries[entries.length / 2]) + overflow.fingerprints.length;
  }

  byte[] keyAt(int index) {
    byte[] from = suffixArray(index);
    int start = suffixStart(index);
    int length = suffixEnd(index) - start;
    byte[] key = Arrays.copyOf(low, prefixBytes + length);
    System.arraycopy(from, start, key, prefixBytes, length);
    return key;
  }

  /** Returns the indexes of the words of the keys within a range, in the order of the keys. */
  int[] inOrder(byte[] from, byte @Nullable [] to) {
    byte[][] later = overflow.suffixes;
    int[] sorted = new int[later.length];
    int laterCount = 0;
    for (int i = 0; i < later.length; i++) {
      if (isWithin(later[i], from, to)) {
        int place = laterCount++;
        for (;
            place > 0 && Arrays.compareUnsigned(later[sorted[place - 1]], later[i]) > 0;
            place--) {
          sorted[place] = sorted[place - 1];
        }
        sorted[place] = i;
      }
    }
    int next = packedBelow(from);
    int end = packedBelow(to);
    int[] order = new int[end - next + laterCount];
    int filled = 0;
    for (int i = 0; i <= laterCount; i++) {
      for (int stop = i < laterCount ? ~searchPacked(later[sorted[i]], 0) : end; next < stop; ) {
        order[filled++] = next++;
      }
      if (i < laterCount) {
        order[filled++] = entries.length + sorted[i];
      }
    }
    return order;
  }

  /** Returns whether {@code test} is true of the index of each word within a range. */
  boolean allInRange(byte[] from, byte @Nullable [] to, IntPredicate test) {
    for (int index = packedBelow(from), end = packedBelow(to); index < end; index++) {
      if (!test.test(index)) {
        return false;
      }
    }
    byte[][] later = overflow.suffixes;
    for (int i = 0; i < later.length; i++) {
      if (isWithin(later[i], from, to) && !test.test(entries.length + i)) {
        return false;
      }
    }
    return true;
  }

  /** Freezes the leaf, and adds its occupied words to the successors that are being built. */
  void freezeInto(LeafBuilder builder) {
    for (Overflow open = overflow; !open.frozen; open = overflow) {
      OVERFLOW.compareAndSet(this, open, new Overflow(open.fingerprints, open.suffixes, true));
    }
    for (int index : inOrder(low, high)) {
      long word = FlatWord.freeze(words, index);
      if (FlatWord.isOccupied(word)) {
        builder.add(
            low, prefixBytes, suffixArray(index), suffixStart(index), suffixEnd(index), word);
      }
    }
  }

  /** Returns how many packed keys are below a bound, which may lie outside the leaf. */
  private int packedBelow(byte @Nullable [] bound) {
    if (bound == null || !isBelow(bound, high)) {
      return entries.length;
    }
    int index = isBelow(low, bound) ? searchPacked(bound, prefixBytes) : 0;
    return index >= 0 ? index : ~index;
  }

  private boolean isWithin(byte[] suffix, byte[] from, byte @Nullable [] to) {
    return !isSuffixBelow(suffix, from) && isSuffixBelow(suffix, to);
  }

  private boolean isSuffixBelow(byte[] suffix, byte @Nullable [] bound) {
    if (bound == null || !isBelow(bound, high)) {
      return true;
    }
    return isBelow(low, bound)
        && Arrays.compareUnsigned(suffix, 0, suffix.length, bound, prefixBytes, bound.length) < 0;
  }

  /**
   * Returns the place of the suffix from {@code start} on, or the complement of where it would go.
   */
  private int searchPacked(byte[] key, int start) {
    int head = head(key, start, key.length);
    int first = firstWithHead(head);
    if (first == entries.length || entries[first] >>> Short.SIZE != head) {
      return ~first;
    }
    boolean isOnlyOne = first + 1 == entries.length || entries[first + 1] >>> Short.SIZE != head;
    for (int end = isOnlyOne ? first + 1 : firstWithHead(head + 1); first < end; ) {
      int middle = (first + end) >>> 1;
      int order = comparePacked(middle, key, start);
      if (order == 0) {
        return middle;
      } else if (order < 0) {
        first = middle + 1;
      } else {
        end = middle;
      }
    }
    return ~first;
  }

  /** Compares a packed suffix with one that has the same head. */
  private int comparePacked(int index, byte[] key, int start) {
    int from = packedStart(index);
    int to = entries[index] & MOST_SUFFIX_BYTES;
    return Math.min(to - from, key.length - start) <= Short.BYTES
        ? (to - from) - (key.length - start)
        : Arrays.compareUnsigned(suffixes, from, to, key, start, key.length);
  }

  /** A binary search with no branch that depends on the keys, which would be mispredicted. */
  private int firstWithHead(int head) {
    int first = 0;
    for (int count = entries.length; count > 0; count >>>= 1) {
      int isBelow = ((entries[first + (count >>> 1)] >>> Short.SIZE) - head) >> (Integer.SIZE - 1);
      first += (count - (count >>> 1)) & isBelow;
    }
    return first;
  }

  private int indexIn(Overflow list, byte[] key) {
    int fingerprint = fingerprint(key);
    for (int i = 0; i < list.fingerprints.length; i++) {
      if (list.fingerprints[i] == fingerprint) {
        byte[] suffix = list.suffixes[i];
        if (Arrays.equals(suffix, 0, suffix.length, key, prefixBytes, key.length)) {
          return entries.length + i;
        }
      }
    }
    return Slot.NONE;
  }

  private int fingerprint(byte[] key) {
    int tail = head(key, Math.max(prefixBytes, key.length - Short.BYTES), key.length);
    return head(key, prefixBytes, key.length) << Short.SIZE | tail;
  }

  private byte[] suffixArray(int index) {
    return index < entries.length
        ? suffixes
        : requireNonNull(overflow.suffixes[index - entries.length]);
  }

  private int suffixStart(int index) {
    return index < entries.length ? packedStart(index) : 0;
  }

  private int suffixEnd(int index) {
    return index < entries.length ? entries[index] & MOST_SUFFIX_BYTES : suffixArray(index).length;
  }

  private int packedStart(int index) {
    return index == 0 ? 0 : entries[index - 1] & MOST_SUFFIX_BYTES;
  }
}
