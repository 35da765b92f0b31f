package io.txkv.redis.data;

import io.txkv.store.DirectEntry;
import io.txkv.store.Limits;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A hash. A field's record is a serial number of 4 bytes and then the value. While the hash is
 * small, the serials give its fields in the order in which they were added, as in Redis.
 */
public final class HashValue extends HashedValue {
  static final int STATE_WORDS = 1;

  private static final int NEXT_SERIAL = 0;

  private record Numbered(int serial, Item item) {}

  HashValue(Header header) {
    super(header);
  }

  public byte @Nullable [] get(byte[] field) {
    DirectEntry entry = items.find(keyOf(field));
    return entry == null ? null : valueOf(entry);
  }

  /** Returns the length of a field's value, or 0. */
  public int lengthOf(byte[] field) {
    DirectEntry entry = items.find(keyOf(field));
    return entry == null ? 0 : entry.valueBytes() - Integer.BYTES;
  }

  /** Sets a field, and returns whether it is new. */
  public boolean put(byte[] field, byte[] value) {
    Keyspace.checkLength("field's value", value.length, Limits.VALUE_BYTES - Integer.BYTES);
    byte[] key = keyOf(field);
    DirectEntry old = size() <= SMALL_SIZE ? items.find(key) : null;
    int serial =
        old != null ? ByteBuffer.wrap(items.read(old)).getInt() : (int) header.state[NEXT_SERIAL]++;
    ByteBuffer record = ByteBuffer.allocate(Integer.BYTES + value.length);
    boolean added = items.put(key, record.putInt(serial).put(value).array()) == null;
    header.size += added ? 1 : 0;
    return added;
  }

  /** Removes a field, and returns whether it was there. */
  public boolean remove(byte[] field) {
    boolean removed = items.remove(keyOf(field)) != null;
    header.size -= removed ? 1 : 0;
    return removed;
  }

  @Override
  public List<Item> all(boolean withValues) {
    if (size() > SMALL_SIZE) {
      List<Item> all = new ArrayList<>();
      scanFrom(0, (key, entry) -> all.add(item(key, entry, withValues)));
      return all;
    }
    List<Numbered> fields = new ArrayList<>();
    scanFrom(
        0,
        (key, entry) -> {
          byte[] record = items.read(entry);
          byte[] value = withValues ? Items.tail(record, Integer.BYTES) : Items.EMPTY;
          int serial = ByteBuffer.wrap(record).getInt();
          return fields.add(new Numbered(serial, new Item(nameIn(key), value)));
        });
    fields.sort(Comparator.comparingInt(Numbered::serial));
    return fields.stream().map(Numbered::item).toList();
  }

  @Override
  byte[] valueOf(DirectEntry entry) {
    return Items.tail(items.read(entry), Integer.BYTES);
  }
}
