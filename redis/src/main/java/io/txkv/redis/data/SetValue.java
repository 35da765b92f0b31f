package io.txkv.redis.data;

import io.txkv.redis.resp.Numbers;
import io.txkv.store.DirectEntry;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/** A set. A member's record is empty. */
public final class SetValue extends HashedValue {
  /** Integers first and by value, which is how Redis gives a small set of them. */
  public static final Comparator<byte[]> DISPLAY_ORDER =
      Comparator.<byte[], Long>comparing(
              Numbers::parseInteger, Comparator.nullsLast(Comparator.naturalOrder()))
          .thenComparing(Arrays::compareUnsigned);

  /** Redis keeps sets of integers in order up to this size. */
  public static final int MOST_SORTED_MEMBERS = 512;

  SetValue(Header header) {
    super(header);
  }

  /** Adds a member, and returns whether it is new. */
  public boolean add(byte[] member) {
    boolean added = items.insert(keyOf(member), Items.EMPTY);
    header.size += added ? 1 : 0;
    return added;
  }

  /** Removes a member, and returns whether it was there. */
  public boolean remove(byte[] member) {
    boolean removed = items.remove(keyOf(member)) != null;
    header.size -= removed ? 1 : 0;
    return removed;
  }

  public List<byte[]> members() {
    List<byte[]> members = new ArrayList<>();
    walkNames(members::add);
    if (members.size() <= MOST_SORTED_MEMBERS) {
      members.sort(DISPLAY_ORDER);
    }
    return members;
  }

  @Override
  public List<Item> all(boolean withValues) {
    return members().stream().map(member -> new Item(member, Items.EMPTY)).toList();
  }

  @Override
  byte[] valueOf(DirectEntry entry) {
    return Items.EMPTY;
  }
}
