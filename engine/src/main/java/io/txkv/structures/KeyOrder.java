package io.txkv.structures;

import java.util.Arrays;
import java.util.Comparator;

/**
 * The order of an ordered map's keys. Any comparator's {@code compare} method will do; a {@link
 * #prefix} lets a search pass most nodes without loading their keys.
 *
 * @param <K> the type of keys
 */
@FunctionalInterface
public interface KeyOrder<K> extends Comparator<K> {
  /** Byte strings, compared as unsigned bytes. */
  KeyOrder<byte[]> BYTES =
      new KeyOrder<>() {
        @Override
        public int compare(byte[] first, byte[] second) {
          return Arrays.compareUnsigned(first, second);
        }

        @Override
        public long prefix(byte[] key) {
          long head = 0;
          for (int i = 0; i < Long.BYTES; i++) {
            head = head << Byte.SIZE | (i < key.length ? key[i] & 0xff : 0);
          }
          return head ^ Long.MIN_VALUE;
        }
      };

  /** Longs, in numeric order. */
  KeyOrder<Long> LONGS =
      new KeyOrder<>() {
        @Override
        public int compare(Long first, Long second) {
          return Long.compare(first, second);
        }

        @Override
        public long prefix(Long key) {
          return key;
        }
      };

  /** Returns a summary such that, of two keys whose summaries differ, the lower has the lower. */
  default long prefix(K key) {
    return 0;
  }
}
