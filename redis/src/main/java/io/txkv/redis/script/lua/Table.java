package io.txkv.redis.script.lua;

import static io.txkv.redis.script.lua.Values.NIL;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A Lua table. The keys 1 to {@code itemCount} are in an array, which may hold nils. Other keys are
 * in a chained hash table that keeps the order of insertion. A removed key keeps its place, with a
 * nil, until that table is rebuilt for a new key, so a traversal may remove keys.
 *
 * <p>A frozen table never changes, so threads may share it.
 */
public final class Table extends Measured {
  private static final Object[] NO_VALUES = {};
  private static final int[] NO_LINKS = {};
  private static final int EMPTY_BYTES = 56;

  /** A key, a value, two links, and a boxed number for each of the first two. */
  private static final int ENTRY_BYTES = 64;

  /** A reference and a boxed number. */
  static final int ITEM_BYTES = 28;

  private Object[] items = NO_VALUES;
  private int itemCount;

  /** Keys and values in turn. */
  private Object[] entries = NO_VALUES;

  /** The first entry of each bucket, then the successor of each entry. Both count from 1. */
  private int[] links = NO_LINKS;

  private int entryCount;
  private @Nullable Table metatable;
  private boolean isFrozen;

  public Table(Meter meter) {
    meter.allocate(EMPTY_BYTES);
  }

  /** Returns a table with one field. */
  public static Table of(Meter meter, String key, Object value) {
    Table table = new Table(meter);
    table.set(meter, key, value);
    return table;
  }

  /** Returns a table with the same fields and metatable that is not frozen. It has no items. */
  public Table copyOfFields(Meter meter) {
    Table copy = new Table(meter);
    copy.entries = entries.clone();
    copy.links = links.clone();
    copy.entryCount = entryCount;
    copy.metatable = metatable;
    return copy;
  }

  public Table freeze() {
    isFrozen = true;
    return this;
  }

  public @Nullable Table metatable() {
    return metatable;
  }

  public void setMetatable(@Nullable Table table) {
    checkWritable();
    metatable = table;
  }

  public Object get(int index) {
    return index >= 1 && index <= itemCount ? items[index - 1] : getEntry((double) index);
  }

  public Object get(Object key) {
    int index = indexOf(key);
    return index >= 1 && index <= itemCount ? items[index - 1] : getEntry(key);
  }

  public void set(Meter meter, int index, Object value) {
    if (index >= 1 && index <= itemCount && !isFrozen) {
      items[index - 1] = value;
    } else {
      set(meter, Double.valueOf(index), value);
    }
  }

  public void set(Meter meter, Object key, Object value) {
    checkWritable();
    int index = indexOf(key);
    if (index >= 1 && index <= itemCount) {
      items[index - 1] = value;
    } else if (index == itemCount + 1 && !Values.isNil(value)) {
      append(meter, value);
      adoptFollowingEntries(meter);
    } else {
      setEntry(meter, key, value);
    }
  }

  /** Sets the next item of a list, where a nil counts towards the length if a value follows. */
  public void setItem(Meter meter, int index, Object value) {
    if (index <= itemCount) {
      items[index - 1] = value;
    } else {
      if (entryCount > 0) {
        setEntry(meter, (double) index, NIL);
      }
      append(meter, value);
    }
  }

  /** Sets the items of a constructor. */
  void setItems(Meter meter, int firstIndex, Object[] values, int from, int to) {
    for (int at = from, index = firstIndex; at < to; at++, index++) {
      setItem(meter, index, values[at]);
    }
    adoptFollowingEntries(meter);
  }

  /** Returns a border: an index with a value, or 0, that is followed by a nil. */
  public int length() {
    if (itemCount == 0 || !Values.isNil(items[itemCount - 1])) {
      return itemCount;
    }
    int present = 0;
    int absent = itemCount;
    while (absent - present > 1) {
      int middle = (present + absent) >>> 1;
      if (Values.isNil(items[middle - 1])) {
        absent = middle;
      } else {
        present = middle;
      }
    }
    return present;
  }

  /** Returns the position of the first pair at or after a position, of which 0 is first, or -1. */
  public int seek(Meter meter, int position) {
    int end = itemCount + entryCount;
    int at = position;
    while (at < end && Values.isNil(valueAt(at))) {
      at++;
    }
    meter.work(1 + (at - position) / 8);
    return at < end ? at : -1;
  }

  /** Returns the position after a key's, or the first for nil. */
  public int positionAfter(Object key) {
    int index = indexOf(key);
    if (Values.isNil(key) || (index >= 1 && index <= itemCount)) {
      return index;
    }
    int entry = find(key);
    if (entry < 0) {
      throw LuaError.carrying("invalid key to 'next'");
    }
    return itemCount + entry + 1;
  }

  public Object keyAt(int position) {
    return position < itemCount
        ? Double.valueOf(position + 1)
        : entries[2 * (position - itemCount)];
  }

  public Object valueAt(int position) {
    return position < itemCount ? items[position] : entries[2 * (position - itemCount) + 1];
  }

  private void checkWritable() {
    if (isFrozen) {
      throw LuaError.ofOperation("Attempt to modify a readonly table");
    }
  }

  @Override
  boolean isShared() {
    return isFrozen;
  }

  @Override
  long measure(Census census) {
    census.addAll(items, itemCount);
    census.addAll(entries, 2 * entryCount);
    census.add(metatable);
    return EMPTY_BYTES + 4L * (items.length + entries.length + links.length) + 32;
  }

  /** Returns the key as an int if it is one, and else 0. */
  private static int indexOf(Object key) {
    return key instanceof Double number && number.intValue() == number ? number.intValue() : 0;
  }

  private void append(Meter meter, Object value) {
    if (itemCount == items.length) {
      int capacity = Math.max(4, itemCount + itemCount / 2);
      meter.allocate((long) ITEM_BYTES * (capacity - itemCount));
      items = Arrays.copyOf(items, capacity);
    }
    items[itemCount++] = value;
  }

  private void adoptFollowingEntries(Meter meter) {
    while (entryCount > 0) {
      int entry = find(Double.valueOf(itemCount + 1));
      if (entry < 0 || Values.isNil(entries[2 * entry + 1])) {
        return;
      }
      append(meter, entries[2 * entry + 1]);
      entries[2 * entry + 1] = NIL;
    }
  }

  private Object getEntry(Object key) {
    int entry = find(key);
    return entry < 0 ? NIL : entries[2 * entry + 1];
  }

  private void setEntry(Meter meter, Object key, Object value) {
    int entry = find(key);
    if (entry >= 0) {
      entries[2 * entry + 1] = value;
    } else if (Values.isNil(key)) {
      throw LuaError.ofOperation("table index is nil");
    } else if (key instanceof Double number && number.isNaN()) {
      throw LuaError.ofOperation("table index is NaN");
    } else if (!Values.isNil(value)) {
      if (2 * entryCount == entries.length) {
        rebuild(meter);
      }
      addEntry(key, value);
    }
  }

  private int find(Object key) {
    if (entryCount == 0) {
      return -1;
    }
    int entry = links[bucketOf(key)] - 1;
    while (entry >= 0 && !Values.rawEquals(key, entries[2 * entry])) {
      entry = links[links.length / 2 + entry] - 1;
    }
    return entry;
  }

  private int bucketOf(Object key) {
    // Adding 0 turns -0 into 0, which is the same key.
    int hash = key instanceof Double number ? Double.hashCode(number + 0.0) : key.hashCode();
    return (hash * 0x9e3779b9) >>> Integer.numberOfLeadingZeros(links.length / 2 - 1);
  }

  private void addEntry(Object key, Object value) {
    int bucket = bucketOf(key);
    entries[2 * entryCount] = key;
    entries[2 * entryCount + 1] = value;
    links[links.length / 2 + entryCount] = links[bucket];
    links[bucket] = ++entryCount;
  }

  private void rebuild(Meter meter) {
    Object[] old = entries;
    int live = 0;
    for (int at = 1; at < old.length; at += 2) {
      live += Values.isNil(old[at]) ? 0 : 1;
    }
    int capacity = Math.max(4, 2 * Integer.highestOneBit(live + live / 4));
    meter.allocate((long) ENTRY_BYTES * (capacity - live));
    entries = new Object[2 * capacity];
    links = new int[2 * capacity];
    entryCount = 0;
    for (int at = 0; at < old.length; at += 2) {
      if (!Values.isNil(old[at + 1])) {
        addEntry(old[at], old[at + 1]);
      }
    }
  }
}
