package io.txkv.redis.data;

import io.txkv.store.DirectEntry;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import java.util.zip.CRC32C;

/**
 * A collection whose items have names: a hash's fields, or the members of a set or a sorted set. An
 * item's key has the name's hash before the name. A place in that order serves as a scan's cursor,
 * and a random place gives a random item.
 */
public abstract sealed class HashedValue extends CollectionValue
    permits HashValue, SetValue, SortedSetValue {
  private static final byte NAMED = 'n';
  private static final int NAME_OFFSET = Items.PREFIX_BYTES + Integer.BYTES;
  private static final long CURSOR_LIMIT = 1L << Integer.SIZE;

  /** An item after a wide gap is found more often. Choosing among a run of items evens that out. */
  private static final int RANDOM_RUN = 16;

  /** An item. Its value is as a reply shows it: empty for a set, and the score for a sorted set. */
  @SuppressWarnings("ArrayRecordComponent")
  public record Item(byte[] name, byte[] value) {}

  HashedValue(Header header) {
    super(header);
  }

  /** Returns all items. A small collection's are in the order that Redis would give. */
  public abstract List<Item> all(boolean withValues);

  /** Returns an item's value as {@link Item} has it. */
  abstract byte[] valueOf(DirectEntry entry);

  public final boolean contains(byte[] name) {
    return items.find(keyOf(name)) != null;
  }

  /**
   * Adds about {@code count} items from a cursor to a list, or all if they are few.
   *
   * @return the cursor to go on from, or 0 at the end
   */
  public final long page(long cursor, long count, List<Item> page) {
    if (size() <= SMALL_SIZE) {
      page.addAll(all(true));
      return 0;
    } else if (Long.compareUnsigned(cursor, CURSOR_LIMIT) >= 0) {
      return 0;
    }
    long[] lastAndNext = {-1, 0};
    scanFrom(
        (int) cursor,
        (key, entry) -> {
          long position = Items.longAt(key, NAME_OFFSET - Long.BYTES) & (CURSOR_LIMIT - 1);
          if (page.size() >= count && position != lastAndNext[0]) {
            lastAndNext[1] = position;
            return false;
          }
          lastAndNext[0] = position;
          return page.add(item(key, entry, true));
        });
    return lastAndNext[1];
  }

  /** Returns {@code count} random items, which may repeat. */
  public final List<Item> sampleWithRepeats(
      long count, boolean withValues, RandomGenerator random) {
    header.database.keyspace.reserveItems(count);
    List<Item> all = size() / RANDOM_RUN <= count ? all(withValues) : List.of();
    List<Item> sample = new ArrayList<>();
    while (sample.size() < count) {
      sample.add(all.isEmpty() ? pick(withValues, random) : all.get(random.nextInt(all.size())));
    }
    return sample;
  }

  /** Returns {@code count} different random items, or all if there are no more. */
  public final List<Item> sample(long count, boolean withValues, RandomGenerator random) {
    if (size() / RANDOM_RUN <= count) {
      List<Item> all = new ArrayList<>(all(withValues));
      for (int i = 0; i < count && count < all.size(); i++) {
        Collections.swap(all, i, random.nextInt(i, all.size()));
      }
      return all.subList(0, (int) Math.min(count, all.size()));
    }
    List<Item> sample = new ArrayList<>();
    Set<ByteBuffer> taken = new HashSet<>();
    while (sample.size() < count) {
      Item item = pick(withValues, random);
      if (taken.add(ByteBuffer.wrap(item.name))) {
        sample.add(item);
      }
    }
    return sample;
  }

  /** Visits the names in no useful order, while the visitor returns true. It may read the store. */
  public final void walkNames(Predicate<byte[]> visitor) {
    byte[] end = Items.beyond(prefix(NAMED));
    byte[] from = prefix(NAMED);
    while (true) {
      List<byte[]> keys = items.keys(from, end, SMALL_SIZE);
      if (!keys.stream().allMatch(key -> visitor.test(nameIn(key))) || keys.size() < SMALL_SIZE) {
        return;
      }
      from = Items.after(keys.get(keys.size() - 1));
    }
  }

  final byte[] keyOf(byte[] name) {
    Keyspace.checkLength("field or member", name.length, Items.MOST_NAME_BYTES);
    CRC32C checksum = new CRC32C();
    checksum.update(name);
    // A checksum is linear, so similar names would lie in a pattern if it were not mixed.
    int hash = (int) ((checksum.getValue() * 0x9e3779b97f4a7c15L) >>> Integer.SIZE);
    return itemKey(NAMED, Integer.BYTES + name.length).putInt(hash).put(name).array();
  }

  final void scanFrom(int position, BiPredicate<byte[], DirectEntry> visitor) {
    byte[] from = itemKey(NAMED, Integer.BYTES).putInt(position).array();
    items.scan(from, Items.beyond(prefix(NAMED)), false, visitor);
  }

  final Item item(byte[] key, DirectEntry entry, boolean withValue) {
    return new Item(nameIn(key), withValue ? valueOf(entry) : Items.EMPTY);
  }

  static byte[] nameIn(byte[] key) {
    return Arrays.copyOfRange(key, NAME_OFFSET, key.length);
  }

  private Item pick(boolean withValue, RandomGenerator random) {
    int[] toSkip = {random.nextInt(RANDOM_RUN)};
    List<Item> found = new ArrayList<>(1);
    // Each pass costs an item of the transaction's limit, so a state that never was ends it.
    for (int from = random.nextInt(); found.isEmpty(); from = 0) {
      header.database.keyspace.reserveItems(1);
      scanFrom(from, (key, entry) -> toSkip[0]-- > 0 || !found.add(item(key, entry, withValue)));
    }
    return found.get(0);
  }
}
