package io.txkv.index;

import io.txkv.medley.FlatWord;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.List;

/**
 * A node of the hash map: an open-addressed table, with linear probing, for the tags that start
 * with one prefix. A slot is two longs: a {@linkplain Tags tag}, which is written once, and a word.
 *
 * <p>A table is built 58% full and replaced at 82%, so a key takes 20 to 28 bytes while the map
 * grows. Counting every change would have all writers share a cache line, so a large table counts
 * the changes to a sample of its slots.
 */
final class Table extends Node {
  static final int FEWEST_SLOTS = 8;
  static final int MOST_SLOTS = 4096;

  /** More bits of prefix than 40 billion keys need. */
  private static final int MOST_DEPTH = 24;

  private static final int LONGS_IN_CACHE_LINE = 8;
  private static final VarHandle CLAIMED = field(MethodHandles.lookup(), "claimed", int.class);
  private static final VarHandle OCCUPIED = field(MethodHandles.lookup(), "occupied", int.class);

  /** The lowest tag that belongs here. */
  final long first;

  /** How many leading bits the tags here share with {@link #first}. */
  final int depth;

  private final int slots;
  private final int sampleMask;
  private volatile int claimed;

  @SuppressWarnings("unused") // Read through its handle.
  private volatile int occupied;

  /** Whether any slot has a tag that is not the first of its family. Set before such a claim. */
  private volatile boolean hasCollisions;

  Table(long first, int depth, int slots) {
    super(new long[2 * slots]);
    this.first = first;
    this.depth = depth;
    this.slots = slots;
    this.sampleMask = slots >= 2048 ? 15 : slots >= 256 ? 3 : 0;
  }

  /**
   * Adds tables for a prefix, split as far as their size calls for, that hold the tags and words
   * from {@code pairs[from]} up to {@code pairs[to]}. Those are put in another order.
   */
  static void build(long first, int depth, long[] pairs, int from, int to, List<Table> built) {
    int count = (to - from) / 2;
    int slots = Math.max(FEWEST_SLOTS, (int) (count * 100L / 58) + 4);
    if (slots <= MOST_SLOTS || depth == MOST_DEPTH) {
      Table table = new Table(first, depth, slots);
      table.fill(pairs, from, to);
      built.add(table);
      return;
    }
    long bit = Long.MIN_VALUE >>> depth;
    int middle = from;
    for (int at = from; at < to; at += 2) {
      long tag = pairs[at];
      long word = pairs[at + 1];
      pairs[at] = pairs[middle];
      pairs[at + 1] = pairs[middle + 1];
      pairs[middle] = tag;
      pairs[middle + 1] = word;
      middle += (tag & bit) == 0 ? 2 : 0;
    }
    build(first, depth + 1, pairs, from, middle, built);
    build(first | bit, depth + 1, pairs, middle, to, built);
  }

  /** Keys that are loaded with the same tag get the next ones of its family. */
  private void fill(long[] pairs, int from, int to) {
    for (int i = from; i < to; i += 2) {
      long tag = pairs[i];
      int at = home(tag);
      for (; words[at] != 0; at = next(at)) {
        tag += words[at] == tag ? 1 : 0;
      }
      words[at] = tag;
      words[at + 1] = pairs[i + 1];
      if (!Tags.isFirst(tag)) {
        hasCollisions = true;
      }
    }
    claimed = (to - from) / 2;
    occupied = (to - from) / 2;
  }

  /** Returns the highest tag that belongs here. */
  long last() {
    return first | -1L >>> depth;
  }

  boolean covers(long tag) {
    return Tags.isWithin(tag, first, last());
  }

  /** Returns the index of the word that has a tag, or {@link Slot#NONE}. */
  int indexOf(long tag) {
    int at = home(tag);
    for (int left = slots; left > 0; left--, at = next(at)) {
      long found = FlatWord.load(words, at);
      if (found == tag) {
        return at + 1;
      }
      if (found == 0) {
        break;
      }
    }
    return Slot.NONE;
  }

  /** Returns the index of a tag's word, having claimed a slot if need be, or NONE if it is full. */
  int claim(long tag) {
    if (claimed >= slots * 82L / 100) {
      return Slot.NONE;
    }
    if (!Tags.isFirst(tag)) {
      hasCollisions = true;
    }
    int at = home(tag);
    for (int left = slots; left > 0; left--, at = next(at)) {
      if (FlatWord.load(words, at) == 0 && FlatWord.cas(words, at, 0, tag)) {
        if (isSampled(at)) {
          CLAIMED.getAndAdd(this, sampleMask + 1);
        }
        return at + 1;
      }
      if (FlatWord.load(words, at) == tag) {
        return at + 1;
      }
    }
    return Slot.NONE;
  }

  boolean hasCollisions() {
    return hasCollisions;
  }

  /** Returns the tag that goes with the word at {@code index}, or 0 if the slot is free. */
  long tagAt(int index) {
    return FlatWord.load(words, index - 1);
  }

  /** Returns the index of the word at which a probe for a tag starts. */
  int firstProbed(long tag) {
    return home(tag) + 1;
  }

  /** Returns the index of the word that a probe looks at after the one at {@code index}. */
  int nextProbed(int index) {
    return next(index - 1) + 1;
  }

  /** Brings the two cache lines into the cache within which most probes for a tag end. */
  long touch(long tag) {
    int at = home(tag);
    return words[at] + words[Math.min(at + LONGS_IN_CACHE_LINE, words.length - 1)];
  }

  void noteFilled(int index) {
    if (isSampled(index)) {
      OCCUPIED.getAndAdd(this, sampleMask + 1);
    }
  }

  /** Notes that a word is no longer occupied, and returns whether the table should shrink. */
  boolean noteEmptied(int index) {
    return isSampled(index)
        && (int) OCCUPIED.getAndAdd(this, -sampleMask - 1) <= slots / 4
        && slots > 4 * FEWEST_SLOTS;
  }

  /** Freezes the table, and adds its successors. */
  void buildSuccessors(List<Table> built) {
    long[] pairs = new long[words.length];
    int end = 0;
    for (int at = 0; at < words.length; at += 2) {
      long word = FlatWord.freeze(words, at + 1);
      pairs[end] = FlatWord.load(words, at);
      pairs[end + 1] = word;
      end += FlatWord.isOccupied(word) ? 2 : 0;
    }
    build(first, depth, pairs, 0, end, built);
  }

  private boolean isSampled(int index) {
    return (index >>> 1 & sampleMask) == 0;
  }

  /** Does not follow the order of the tags, or keys that came in that order would pile up. */
  private int home(long tag) {
    long mixed = Tags.family(tag) * 0x9e3779b97f4a7c15L;
    return (int) (((mixed >>> Integer.SIZE) * slots) >>> Integer.SIZE) << 1;
  }

  private int next(int at) {
    return at + 2 == 2 * slots ? 0 : at + 2;
  }
}
