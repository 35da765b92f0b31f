package io.txkv.redis.data;

import io.txkv.redis.resp.Latin1;
import io.txkv.redis.resp.Numbers;
import io.txkv.store.DirectEntry;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A sorted set. Each member is stored twice: by name with its score as the value, and by its
 * <i>place</i>, which is the score and then the name, in bytes that sort as the set does. Ranges
 * are given as two places, of which the first is included and the second is not.
 */
public final class SortedSetValue extends HashedValue {
  static final int STATE_WORDS = 1;

  private static final byte PLACED = 'p';

  /** A member and its score. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Scored(byte[] member, double score) {}

  /** The members from one place and below another. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Range(byte[] from, byte[] to) {
    /** No score's bytes are all ones, so the end is above every member. */
    public static final Range ALL = new Range(Items.EMPTY, Items.bytesOf(-1));

    public static final Range NONE = new Range(Items.EMPTY, Items.EMPTY);
  }

  private final Ranks ranks = new Ranks(this, PLACED);

  SortedSetValue(Header header) {
    super(header);
  }

  /** Returns the place below all members with a score, or else above all of them. */
  public static byte[] placeOf(double score, boolean above) {
    return Items.bytesOf(sortable(score) + (above ? 1 : 0));
  }

  /** Returns the place of a member, or else the next place above it. */
  public static byte[] placeOf(double score, byte[] member, boolean above) {
    // No member is longer than the limit, so what follows it in a bound cannot matter.
    int length = Math.min(member.length, Items.MOST_NAME_BYTES + 1);
    ByteBuffer place = ByteBuffer.allocate(Long.BYTES + length + (above ? 1 : 0));
    return place.putLong(sortable(score)).put(member, 0, length).array();
  }

  /** Returns a member's score, or null. */
  public @Nullable Double scoreOf(byte[] member) {
    DirectEntry entry = items.find(keyOf(member));
    return entry == null ? null : scoreIn(items.read(entry), 0);
  }

  /** Sets a member's score, given the one that {@link #scoreOf} returned. */
  public void put(byte[] member, double score, @Nullable Double oldScore) {
    if (oldScore != null) {
      unplace(placeOf(oldScore, member, false));
    }
    items.put(keyOf(member), Items.bytesOf(sortable(score)));
    byte[] place = placeOf(score, member, false);
    items.put(placeKey(place), Items.EMPTY);
    header.size++;
    ranks.added(place);
  }

  /** Removes a member, and returns whether it was there. */
  public boolean remove(byte[] member) {
    DirectEntry old = items.remove(keyOf(member));
    if (old != null) {
      unplace(placeOf(scoreIn(items.read(old), 0), member, false));
    }
    return old != null;
  }

  /** Removes the members of a range, and returns how many they were. */
  public long removeAll(Range range) {
    long size = size();
    if (size > SMALL_SIZE
        && list(new Range(Range.ALL.from, range.from), false, 0, 1).isEmpty()
        && list(new Range(range.to, Range.ALL.to), false, 0, 1).isEmpty()) {
      clear();
    } else {
      list(range, false, 0, Long.MAX_VALUE).forEach(scored -> remove(scored.member));
    }
    return size - size();
  }

  /** Returns how many members are below a place. */
  public long rankOf(byte[] place) {
    return ranks.rankOf(place);
  }

  public long count(Range range) {
    return ranks.count(range.from, range.to);
  }

  /** Returns the range of the members from one rank and below another. */
  public Range ranked(long from, long to) {
    return from >= to ? Range.NONE : new Range(ranks.placeAt(from), ranks.placeAt(to));
  }

  /** Returns at most {@code limit} members of a range, after skipping {@code offset} of them. */
  public List<Scored> list(Range range, boolean reverse, long offset, long limit) {
    List<Scored> members = new ArrayList<>();
    if (limit <= 0 || offset >= size()) {
      return members;
    }
    if (offset > Ranks.BLOCK_MEMBERS) {
      Range rest =
          reverse
              ? new Range(range.from, ranks.placeAt(rankOf(range.to) - offset))
              : new Range(ranks.placeAt(rankOf(range.from) + offset), range.to);
      return list(rest, reverse, 0, limit);
    }
    long[] toSkip = {offset};
    items.scan(
        placeKey(range.from),
        placeKey(range.to),
        reverse,
        (key, entry) -> toSkip[0]-- > 0 || (members.add(scored(key)) && members.size() < limit));
    return members;
  }

  /** Returns all members, in order. */
  public List<Scored> list() {
    return list(Range.ALL, false, 0, Long.MAX_VALUE);
  }

  @Override
  public List<Item> all(boolean withValues) {
    return list().stream()
        .map(scored -> new Item(scored.member, withValues ? textOf(scored.score) : Items.EMPTY))
        .toList();
  }

  @Override
  byte[] valueOf(DirectEntry entry) {
    return textOf(scoreIn(items.read(entry), 0));
  }

  private void unplace(byte[] place) {
    items.remove(placeKey(place));
    header.size--;
    ranks.removed(place);
  }

  private byte[] placeKey(byte[] place) {
    return itemKey(PLACED, place.length).put(place).array();
  }

  private static Scored scored(byte[] key) {
    byte[] member = Arrays.copyOfRange(key, Items.PREFIX_BYTES + Long.BYTES, key.length);
    return new Scored(member, scoreIn(key, Items.PREFIX_BYTES));
  }

  private static byte[] textOf(double score) {
    return Latin1.bytes(Numbers.format(score));
  }

  /** Returns bits whose unsigned order is the scores'. Minus zero becomes zero. */
  private static long sortable(double score) {
    long bits = Double.doubleToRawLongBits(score + 0.0);
    return bits < 0 ? ~bits : bits ^ Long.MIN_VALUE;
  }

  private static double scoreIn(byte[] bytes, int offset) {
    long sortable = Items.longAt(bytes, offset);
    return Double.longBitsToDouble(sortable < 0 ? sortable ^ Long.MIN_VALUE : ~sortable);
  }
}
