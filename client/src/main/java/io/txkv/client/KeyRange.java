package io.txkv.client;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A {@link Range} in bytes, and the arithmetic of paging through it. */
@SuppressWarnings("ArrayRecordComponent") // never compared, and never leaves the package
record KeyRange(
    byte @Nullable [] from, byte @Nullable [] to, byte[] prefix, long limit, boolean reverse) {
  static final long NO_LIMIT = Long.MAX_VALUE;

  /** Returns a scan of at most {@code maxEntries}, where 0 means all. */
  Op scan(byte[] map, int maxEntries) {
    return bounded(new Op(Op.Kind.SCAN, map).limit(maxEntries).reverse(reverse));
  }

  /** Returns a removal of as many keys as the limit still allows. */
  Op removal(byte[] map, long removedSoFar) {
    checkForward();
    int keys = (int) Math.min(limit - removedSoFar, Integer.MAX_VALUE);
    return bounded(new Op(Op.Kind.REMOVE_RANGE, map).limit(keys));
  }

  void checkForward() {
    if (reverse) {
      throw new IllegalArgumentException("a range to remove cannot be reversed");
    }
  }

  private Op bounded(Op op) {
    op.prefix(prefix);
    if (from != null) {
      op.from(from);
    }
    return to == null ? op : op.to(to);
  }

  Op firstPage(byte[] map, int pageEntries) {
    return scan(map, (int) Math.min(limit, pageEntries));
  }

  /** Returns what is left of this range after {@code page}, or null if nothing is. */
  @Nullable KeyRange after(OpResult page) {
    List<Entry<byte[], byte[]>> entries = page.entries();
    if (!page.more() || entries.isEmpty() || entries.size() >= limit) {
      return null;
    }
    byte[] last = entries.get(entries.size() - 1).key();
    long left = limit - entries.size();
    if (reverse) {
      return new KeyRange(from, last.clone(), prefix, left, true);
    }
    return new KeyRange(Arrays.copyOf(last, last.length + 1), to, prefix, left, false);
  }

  KeyRange widenedBy(int entries) {
    return new KeyRange(from, to, prefix, Math.min(limit, NO_LIMIT - entries) + entries, reverse);
  }

  boolean contains(byte[] key) {
    return (from == null || Arrays.compareUnsigned(key, from) >= 0)
        && (to == null || Arrays.compareUnsigned(key, to) < 0)
        && key.length >= prefix.length
        && Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length);
  }
}
