package io.txkv.index;

import io.txkv.medley.FlatWord;
import io.txkv.medley.FlatWrite;
import io.txkv.medley.Transaction;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.Predicate;

/** One read of a stretch of a {@link FlatHashMap}, in the order of its tags. */
final class HashScan<V extends Value> extends GapRead {
  /** A large table is sorted in bands that double from this share, so a short page sorts little. */
  private static final int FIRST_BAND_SHIFT = 5;

  private static final int LARGEST_UNBANDED_WORDS = 512;

  private final FlatHashMap<V> map;
  private final Transaction tx;

  // The stretch that has been read, both ends included, if it has begun.
  private final long first;
  private long last;
  private boolean begun;

  /** How far the scan may read, for the rivals of a transaction that holds a turn. */
  private volatile long reserved;

  HashScan(FlatHashMap<V> map, Transaction tx, long first) {
    this.map = map;
    this.tx = tx;
    this.first = first;
    this.reserved = first;
  }

  /** Returns the tags of a table's occupied words that lie within bounds, in order. */
  static long[] tagsWithin(Table table, long first, long last) {
    long[] tags = new long[16];
    int count = 0;
    for (int index = 1; index < table.words.length; index += 2) {
      if (Tags.isWithin(table.tagAt(index), first, last)
          && FlatWord.isOccupied(FlatWord.load(table.words, index))) {
        tags = count < tags.length ? tags : Arrays.copyOf(tags, 2 * count);
        tags[count++] = table.tagAt(index) ^ Long.MIN_VALUE; // So that they sort as unsigned.
      }
    }
    Arrays.sort(tags, 0, count);
    return Arrays.stream(tags, 0, count).map(tag -> tag ^ Long.MIN_VALUE).toArray();
  }

  /**
   * Returns the slot that has a key, in the family that this scan starts with. If there is none, it
   * reads the whole family and returns its first free slot.
   */
  Slot<V> findInFamily(byte[] key) {
    while (true) {
      List<Slot<V>> others = new ArrayList<>();
      long free = first;
      for (long tag : tagsWithin(map.currentTable(first), first, Tags.lastOfFamily(first))) {
        Slot<V> slot = map.slotOf(tag);
        V found = slot.occupant(slot.loadAndKeep(tx));
        if (found != null && found.hasKey(key)) {
          return slot;
        }
        slot.takeLoaded();
        others.add(slot);
        free += found != null && tag == free ? 1 : 0;
      }
      if (Tags.family(free) != first) {
        throw new IllegalStateException(Tags.FAMILY_SIZE + " keys have the same hash");
      }
      Slot<V> slot = map.slotOf(free);
      if (slot.occupant(slot.loadAndKeep(tx)) == null) {
        others.forEach(other -> count(tx, other));
        extendTo(Tags.lastOfFamily(first));
        return slot;
      }
    }
  }

  /** Does what {@link HashedIndex#visit} says. */
  int visit(Predicate<V> visitor) {
    reserveRange(tx, map, this::hasReserved);
    long end = -1L;
    long from = first;
    long width = 0;
    for (boolean wantsMore = true; ; from = last + 1) {
      Table table = map.currentTable(from);
      width = width == 0 ? (-1L >>> table.depth >>> FIRST_BAND_SHIFT) : (width << 1 | 1);
      long to = table.last();
      if (table.words.length > LARGEST_UNBANDED_WORDS
          && Long.compareUnsigned(width, to - from) < 0) {
        to = Tags.lastBeside(from + width);
      }
      reserved = to;
      for (long tag : tagsWithin(table, from, to)) {
        if (Long.compareUnsigned(tag, end) > 0) {
          break;
        }
        Slot<V> slot = map.slotOf(tag);
        V found = slot.load(tx);
        count(tx, slot);
        extendTo(tag);
        if (found != null && !visitor.test(found) && wantsMore) {
          wantsMore = false;
          end = Tags.lastBeside(tag);
        }
      }
      extendTo(wantsMore ? to : end);
      if (last == end) {
        reserved = end;
        return Tags.positionAfter(end);
      }
    }
  }

  private void extendTo(long tag) {
    last = tag;
    if (!begun) {
      begun = true;
      read(tx);
    }
  }

  private boolean hasReserved(FlatWrite write) {
    return Tags.isWithin(((HashSlot<?>) write).tag, first, reserved);
  }

  @Override
  void addCurrentNodes(List<Node> current) {
    Table table = map.tableFor(first);
    for (current.add(table); !table.covers(last); current.add(table)) {
      table = map.tableFor(table.last() + 1);
    }
  }

  @Override
  boolean overlaps(Node node) {
    Table table = (Table) node;
    return table.covers(first) || Tags.isWithin(table.first, first, last);
  }

  @Override
  boolean allInRange(Node node, IntPredicate test) {
    Table table = (Table) node;
    for (int index = 1; index < table.words.length; index += 2) {
      long tag = table.tagAt(index);
      if (tag != 0 && Tags.isWithin(tag, first, last) && !test.test(index)) {
        return false;
      }
    }
    return true;
  }
}
