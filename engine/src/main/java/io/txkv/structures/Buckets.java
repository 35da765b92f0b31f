package io.txkv.structures;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The table of a split-ordered list (Shalev and Shavit): shortcuts to sentinels. Bucket b starts at
 * the order whose high bits are b reversed, so a new bucket splits its parent's stretch of the list
 * and no node moves. Buckets are added one at a time, in arrays that double and are never copied.
 */
final class Buckets {
  private static final int MOST_BUCKETS = 1 << 30;
  private static final VarHandle LEVEL = MethodHandles.arrayElementVarHandle(HashNode[][].class);
  private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(HashNode[].class);

  /** Level n holds the buckets whose numbers have n significant bits. */
  private final HashNode[][] levels = new HashNode[Integer.SIZE][];

  private final AtomicInteger count = new AtomicInteger(1);

  Buckets() {
    levels[0] = new HashNode[] {new HashNode(orderOf(0), false)};
  }

  static int orderOf(int bucket) {
    return Integer.reverse(bucket) ^ Integer.MIN_VALUE;
  }

  int count() {
    return count.get();
  }

  /** Returns the last known sentinel at or before {@code order}. */
  HashNode sentinelFor(int order) {
    int buckets = count.get();
    int bucket =
        Integer.reverse(order ^ Integer.MIN_VALUE) & (2 * Integer.highestOneBit(buckets) - 1);
    while (true) {
      HashNode sentinel = bucket < buckets ? get(bucket) : null;
      if (sentinel != null) {
        return sentinel;
      }
      bucket ^= Integer.highestOneBit(bucket);
    }
  }

  /** Claims the next bucket, for the caller to {@link #set}; or returns -1 if there are enough. */
  int claim(long wanted) {
    int next = count.get();
    return next < Math.min(wanted, MOST_BUCKETS) && count.compareAndSet(next, next + 1) ? next : -1;
  }

  void set(int bucket, HashNode sentinel) {
    int level = Integer.SIZE - Integer.numberOfLeadingZeros(bucket);
    int first = Integer.highestOneBit(bucket);
    if (LEVEL.getAcquire(levels, level) == null) {
      LEVEL.compareAndSet(levels, level, (HashNode[]) null, new HashNode[first]);
    }
    SLOT.setRelease((HashNode[]) LEVEL.getAcquire(levels, level), bucket - first, sentinel);
  }

  private @Nullable HashNode get(int bucket) {
    int level = Integer.SIZE - Integer.numberOfLeadingZeros(bucket);
    HashNode[] slots = (HashNode[]) LEVEL.getAcquire(levels, level);
    return slots == null
        ? null
        : (HashNode) SLOT.getAcquire(slots, bucket ^ Integer.highestOneBit(bucket));
  }
}
