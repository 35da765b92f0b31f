package io.txkv.redis.data;

import io.txkv.redis.data.SortedSetValue.Range;
import io.txkv.store.DirectEntry;
import java.util.Arrays;
import java.util.function.BiPredicate;

/**
 * Converts between a sorted set's places and ranks without walking all members before them.
 *
 * <p>The order is cut into blocks. Each block but the first has a record, whose key is the place
 * where it starts and whose value is its number of members. The header has the total of those
 * records, and the first block has the other members. So a set that fits one block pays nothing. A
 * rank costs one step for each block before it, and one for each member before it in its block.
 */
final class Ranks {
  /** A block splits in two when it has twice this many members. */
  static final int BLOCK_MEMBERS = 512;

  /** A block that shrinks to this joins the one before. */
  private static final int FEWEST_BLOCK_MEMBERS = BLOCK_MEMBERS / 8;

  private static final int MEMBERS_IN_RECORDS = 0;
  private static final byte BLOCK = 'b';

  /** A block, and while blocks are walked, how many members come before it. */
  private static final class Block {
    byte[] start = Items.EMPTY;
    long members;
    long rank;

    boolean isFirst() {
      return start.length == 0;
    }
  }

  private final CollectionValue set;
  private final byte memberTag;

  Ranks(CollectionValue set, byte memberTag) {
    this.set = set;
    this.memberTag = memberTag;
  }

  /** Counts a member that is already stored, and already in the set's size. */
  void added(byte[] place) {
    resize(blockBelow(Items.after(place)), 1);
  }

  /** Counts a member that is already gone, and already out of the set's size. */
  void removed(byte[] place) {
    Block block = blockBelow(Items.after(place));
    if (block.isFirst() || block.members > FEWEST_BLOCK_MEMBERS) {
      resize(block, -1);
      return;
    }
    set.items.remove(key(BLOCK, block.start));
    set.header.state[MEMBERS_IN_RECORDS] -= block.members;
    resize(blockBelow(block.start), block.members - 1);
  }

  long rankOf(byte[] place) {
    Block block = firstBlock();
    scan(BLOCK, Items.EMPTY, place, false, (key, entry) -> advance(block, key, entry));
    return block.rank + countMembers(block.start, place, Long.MAX_VALUE);
  }

  long count(byte[] from, byte[] to) {
    long counted = countMembers(from, to, BLOCK_MEMBERS);
    return counted < BLOCK_MEMBERS ? counted : rankOf(to) - rankOf(from);
  }

  /** Returns a place that has so many members below it. */
  byte[] placeAt(long rank) {
    if (rank <= 0 || rank >= set.size()) {
      return rank <= 0 ? Range.ALL.from() : Range.ALL.to();
    } else if (set.size() - rank <= Math.min(rank, BLOCK_MEMBERS)) {
      return placeOfMember(Items.EMPTY, true, set.size() - rank - 1);
    }
    Block block = firstBlock();
    scan(
        BLOCK,
        Items.EMPTY,
        Range.ALL.to(),
        false,
        (key, entry) -> block.rank + block.members <= rank && advance(block, key, entry));
    return placeOfMember(block.start, false, rank - block.rank);
  }

  /** Changes a block's count. That of the first block follows from the size, and has changed. */
  private void resize(Block block, long change) {
    long members = block.members + (block.isFirst() ? 0 : change);
    long movedOut = members >= 2 * BLOCK_MEMBERS ? members - BLOCK_MEMBERS : 0;
    if (movedOut > 0) {
      store(placeOfMember(block.start, false, BLOCK_MEMBERS), movedOut, movedOut);
    }
    if (!block.isFirst()) {
      store(block.start, members - movedOut, change - movedOut);
    }
  }

  private void store(byte[] start, long members, long change) {
    set.items.putBookkeeping(key(BLOCK, start), Items.bytesOf(members));
    set.header.state[MEMBERS_IN_RECORDS] += change;
  }

  private Block firstBlock() {
    Block first = new Block();
    first.members = set.size() - set.header.state[MEMBERS_IN_RECORDS];
    return first;
  }

  /** Returns the last block that starts below a place. */
  private Block blockBelow(byte[] place) {
    Block block = firstBlock();
    if (set.header.state[MEMBERS_IN_RECORDS] > 0) {
      scan(BLOCK, Items.EMPTY, place, true, (key, entry) -> !advance(block, key, entry));
    }
    return block;
  }

  private boolean advance(Block block, byte[] key, DirectEntry entry) {
    block.rank += block.members;
    block.start = Items.tail(key, Items.PREFIX_BYTES);
    block.members = Items.longAt(set.items.read(entry), 0);
    return true;
  }

  private long countMembers(byte[] from, byte[] to, long limit) {
    long[] count = {0};
    scan(memberTag, from, to, false, (key, entry) -> ++count[0] < limit);
    return count[0];
  }

  private byte[] placeOfMember(byte[] from, boolean reverse, long skipped) {
    long[] toSkip = {skipped};
    byte[][] found = {key(memberTag, Range.ALL.to())};
    scan(
        memberTag,
        from,
        Range.ALL.to(),
        reverse,
        (key, entry) -> {
          found[0] = key;
          return toSkip[0]-- > 0;
        });
    return Arrays.copyOfRange(found[0], Items.PREFIX_BYTES, found[0].length);
  }

  private void scan(
      byte tag, byte[] from, byte[] to, boolean reverse, BiPredicate<byte[], DirectEntry> visitor) {
    set.items.scan(key(tag, from), key(tag, to), reverse, visitor);
  }

  private byte[] key(byte tag, byte[] place) {
    return set.itemKey(tag, place.length).put(place).array();
  }
}
