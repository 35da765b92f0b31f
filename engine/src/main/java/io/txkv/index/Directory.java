package io.txkv.index;

import java.util.Arrays;

/**
 * The directory of extendible hashing, as an immutable trie: either one {@link Table}, or an array
 * of directories that the next bits of a tag choose among. A table whose prefix ends within an
 * array's bits fills all the entries that start with it. A change copies one path.
 */
final class Directory {
  /** One array serves a map of two million keys. */
  private static final int FIRST_BITS = 10;

  private static final int LATER_BITS = 5;

  private Directory() {}

  static Table tableFor(Object directory, long tag) {
    Object at = directory;
    for (int used = 0; !(at instanceof Table); used += bitsAfter(used)) {
      at = ((Object[]) at)[entryOf(tag, used)];
    }
    return (Table) at;
  }

  /** Returns a directory in which a table has its range, which may have been part of another's. */
  static Object with(Object directory, Table table) {
    return with(directory, 0, table);
  }

  private static Object with(Object directory, int used, Table table) {
    if (table.depth <= used) {
      return table;
    }
    int bits = bitsAfter(used);
    Object[] entries;
    if (directory instanceof Object[] old) {
      entries = old.clone();
    } else {
      entries = new Object[1 << bits];
      Arrays.fill(entries, directory);
    }
    int entry = entryOf(table.first, used);
    if (table.depth <= used + bits) {
      Arrays.fill(entries, entry, entry + (1 << (used + bits - table.depth)), table);
    } else {
      entries[entry] = with(entries[entry], used + bits, table);
    }
    return entries;
  }

  private static int bitsAfter(int used) {
    return used == 0 ? FIRST_BITS : LATER_BITS;
  }

  private static int entryOf(long tag, int used) {
    return (int) (tag << used >>> (Long.SIZE - bitsAfter(used)));
  }
}
