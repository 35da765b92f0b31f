package io.txkv.index;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * An immutable inner node of the {@link BTree}. A <i>tree</i> is a branch or a {@link Leaf}, and a
 * change to one copies a path. Branches hold no transactional state.
 */
final class Branch {
  private static final int MOST_CHILDREN = 96;
  private static final VarHandle BIG_ENDIAN =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private final Object[] children;

  /** The low bound of each child. */
  private final byte[][] lows;

  /** How many bytes all bounds but the first share, if that is worth skipping. */
  private final int prefixBytes;

  /** For all bounds but the first, 63 bits from behind the prefix. */
  private final long[] heads;

  private Branch(Object[] children) {
    this.children = children;
    lows = new byte[children.length][];
    Arrays.setAll(lows, i -> lowOf(children[i]));
    int last = lows.length - 1;
    boolean areLong = Arrays.stream(lows).anyMatch(low -> low.length > Long.BYTES);
    prefixBytes = areLong && last > 1 ? Arrays.mismatch(lows[1], lows[last]) : 0;
    heads = new long[last];
    Arrays.setAll(heads, i -> head(lows[i + 1], prefixBytes));
  }

  private Branch(Branch sameBounds, Object[] children) {
    this.children = children;
    lows = sameBounds.lows;
    prefixBytes = sameBounds.prefixBytes;
    heads = sameBounds.heads;
  }

  /** Returns a tree over others, which are in order and cover all keys. */
  static Object treeOf(Object[] trees) {
    Object[] level = trees;
    while (level.length > 1) {
      level = branchesOver(level);
    }
    Object root = level[0];
    while (root instanceof Branch branch && branch.children.length == 1) {
      root = branch.children[0];
    }
    return root;
  }

  static Leaf leafFor(Object tree, byte[] key) {
    Object at = tree;
    while (at instanceof Branch branch) {
      at = branch.children[branch.childFor(key)];
    }
    return (Leaf) at;
  }

  /** Returns the leaf of the keys just below a bound that is not empty; or for null, the last. */
  static Leaf leafBelow(Object tree, byte @Nullable [] bound) {
    Object at = tree;
    while (at instanceof Branch branch) {
      int child = bound == null ? branch.heads.length : branch.childFor(bound);
      at = branch.children[Arrays.equals(branch.lows[child], bound) ? child - 1 : child];
    }
    return (Leaf) at;
  }

  /** Returns a tree in which any number of leaves stand in the place of the one for {@code low}. */
  static Object replace(Object tree, byte[] low, Object[] leaves) {
    return treeOf(splice(tree, low, leaves));
  }

  private static Object[] splice(Object tree, byte[] low, Object[] leaves) {
    if (!(tree instanceof Branch branch)) {
      return leaves;
    }
    Object[] children = branch.children;
    int at = branch.childFor(low);
    Object[] fresh = splice(children[at], low, leaves);
    Object[] all = Arrays.copyOf(children, children.length - 1 + fresh.length);
    System.arraycopy(fresh, 0, all, at, fresh.length);
    System.arraycopy(children, at + 1, all, at + fresh.length, children.length - at - 1);
    return fresh.length == 1 && Arrays.equals(lowOf(fresh[0]), branch.lows[at])
        ? new Object[] {new Branch(branch, all)}
        : branchesOver(all);
  }

  private static Object[] branchesOver(Object[] trees) {
    Object[] branches = new Object[(trees.length + MOST_CHILDREN - 1) / MOST_CHILDREN];
    for (int i = 0; i < branches.length; i++) {
      int from = (int) ((long) i * trees.length / branches.length);
      int to = (int) ((i + 1L) * trees.length / branches.length);
      branches[i] = new Branch(Arrays.copyOfRange(trees, from, to, Object[].class));
    }
    return branches;
  }

  /** Returns the last child whose bound is not above a key, or the first. */
  private int childFor(byte[] key) {
    if (prefixBytes > 0) {
      int length = Math.min(prefixBytes, key.length);
      int order = Arrays.compareUnsigned(key, 0, length, lows[1], 0, prefixBytes);
      if (order != 0) {
        return order < 0 ? 0 : heads.length;
      }
    }
    long head = head(key, prefixBytes);
    int child = headsBelow(head);
    if (child < heads.length && heads[child] == head) {
      for (int end = head == Long.MAX_VALUE ? heads.length : headsBelow(head + 1); child < end; ) {
        int middle = (child + end) >>> 1;
        if (Arrays.compareUnsigned(lows[middle + 1], key) <= 0) {
          child = middle + 1;
        } else {
          end = middle;
        }
      }
    }
    return child;
  }

  /** A binary search with no branch that depends on the keys, which would be mispredicted. */
  private int headsBelow(long head) {
    int first = 0;
    for (int count = heads.length; count > 0; count >>>= 1) {
      int isBelow = (int) ((heads[first + (count >>> 1)] - head) >> (Long.SIZE - 1));
      first += (count - (count >>> 1)) & isBelow;
    }
    return first;
  }

  private static long head(byte[] key, int from) {
    if (key.length - from >= Long.BYTES) {
      return (long) BIG_ENDIAN.get(key, from) >>> 1;
    }
    long head = 0;
    for (int i = from; i < key.length; i++) {
      head |= (key[i] & 0xffL) << (Long.SIZE - Byte.SIZE * (i - from + 1));
    }
    return head >>> 1;
  }

  private static byte[] lowOf(Object tree) {
    return tree instanceof Branch branch ? branch.lows[0] : ((Leaf) tree).low;
  }
}
