package io.txkv.redis.data;

import io.txkv.redis.data.CollectionValue.Header;
import io.txkv.store.DirectEntry;
import io.txkv.store.DirectMap;
import io.txkv.store.DirectTransaction;
import io.txkv.store.Limits;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A database's btree. Every key starts with an id of 8 bytes. Most ids are collections', and a tag
 * that says what kind of item it is comes next. Two ids hold work for the {@link Sweeper}:
 *
 * <pre>
 * DEADLINES, expiry, collection's id -> the collection's key
 * GARBAGE, a prefix                  -> the key from which items with the prefix are still there
 * </pre>
 */
final class Items {
  static final long FIRST_COLLECTION_ID = 16;

  /** An id and a tag. */
  static final int PREFIX_BYTES = Long.BYTES + 1;

  /** The longest field, member, group's name or consumer's name. */
  static final int MOST_NAME_BYTES = Limits.KEY_BYTES - 64;

  static final byte[] EMPTY = {};

  private static final long DEADLINES = 0;
  private static final long GARBAGE = 1;
  private static final int MOST_ITEMS_DISCARDED_AT_ONCE = 64;

  private final Keyspace keyspace;
  private final DirectTransaction tx;
  private final int slot;

  Items(Keyspace keyspace, int slot) {
    this.keyspace = keyspace;
    this.tx = keyspace.tx;
    this.slot = slot;
  }

  @Nullable DirectEntry find(byte[] key) {
    keyspace.touch(key.length);
    DirectMap map = keyspace.layout().items(slot);
    return map == null ? null : tx.get(map, key);
  }

  byte @Nullable [] get(byte[] key) {
    DirectEntry entry = find(key);
    return entry == null ? null : read(entry);
  }

  byte[] read(DirectEntry entry) {
    return keyspace.read(entry);
  }

  /** Sets an item, and returns what it held. */
  @Nullable DirectEntry put(byte[] key, byte[] value) {
    return put(key, value, true);
  }

  /** Sets an item that removals have to write, which a full store therefore takes. */
  void putBookkeeping(byte[] key, byte[] value) {
    put(key, value, false);
  }

  /** Sets an item if it is absent, and returns whether it was. */
  boolean insert(byte[] key, byte[] value) {
    Keyspace.checkLength("value", value.length, Limits.VALUE_BYTES);
    keyspace.write(key.length + value.length);
    return tx.insert(keyspace.itemsToWrite(slot), key, value);
  }

  /** Removes an item, and returns what it held. */
  @Nullable DirectEntry remove(byte[] key) {
    keyspace.write(key.length);
    DirectMap map = keyspace.layout().items(slot);
    return map == null ? null : tx.remove(map, key);
  }

  /** Visits the items from one key and below another, while the visitor returns true. */
  void scan(byte[] from, byte[] to, boolean reverse, BiPredicate<byte[], DirectEntry> visitor) {
    DirectMap map = keyspace.layout().items(slot);
    if (map != null && Arrays.compareUnsigned(from, to) < 0) {
      tx.scan(
          map,
          from,
          to,
          reverse,
          keyspace::skipExpired,
          (key, entry) -> {
            keyspace.touch(key.length);
            return visitor.test(key, entry);
          });
    }
  }

  /** Visits the items with a prefix in order, while the visitor returns true. */
  void scan(byte[] prefix, BiPredicate<byte[], DirectEntry> visitor) {
    scan(prefix, beyond(prefix), false, visitor);
  }

  /** Returns the first keys of a range, at most {@code limit} of them. */
  List<byte[]> keys(byte[] from, byte[] to, long limit) {
    List<byte[]> keys = new ArrayList<>();
    if (limit > 0) {
      scan(from, to, false, (key, entry) -> keys.add(key) && keys.size() < limit);
    }
    return keys;
  }

  void copy(long id, Items target, long targetId) {
    List<byte[]> keysAndValues = new ArrayList<>();
    scan(bytesOf(id), (key, entry) -> keysAndValues.add(key) && keysAndValues.add(read(entry)));
    for (int i = 0; i < keysAndValues.size(); i += 2) {
      byte[] key = ByteBuffer.wrap(keysAndValues.get(i).clone()).putLong(targetId).array();
      target.put(key, keysAndValues.get(i + 1));
    }
  }

  void discard(Header header) {
    if (header.size > MOST_ITEMS_DISCARDED_AT_ONCE) {
      leaveToSweeper(bytesOf(header.id), bytesOf(header.id));
    } else {
      discard(bytesOf(header.id));
    }
  }

  /** Removes the items with a prefix that nothing will use again: now if few, and else later. */
  void discard(byte[] prefix) {
    List<byte[]> keys = keys(prefix, beyond(prefix), MOST_ITEMS_DISCARDED_AT_ONCE + 1);
    if (keys.size() > MOST_ITEMS_DISCARDED_AT_ONCE) {
      leaveToSweeper(prefix, prefix);
    } else {
      keys.forEach(this::remove);
    }
  }

  /** Removes up to so many discarded items, and returns whether there was anything to do. */
  boolean sweepGarbage(int limit) {
    List<byte[]> jobs = keys(bytesOf(GARBAGE), bytesOf(GARBAGE + 1), 1);
    byte[] from = jobs.isEmpty() ? null : get(jobs.get(0));
    if (from == null) {
      return false;
    }
    byte[] prefix = tail(jobs.get(0), Long.BYTES);
    List<byte[]> keys = keys(from, beyond(prefix), limit);
    keys.forEach(this::remove);
    if (keys.size() < limit) {
      remove(jobs.get(0));
    } else {
      leaveToSweeper(prefix, keys.get(limit - 1));
    }
    return true;
  }

  void addDeadline(Header header) {
    if (header.expiresAtMillis != 0) {
      putBookkeeping(deadlineKey(header.expiresAtMillis, header.id), header.key);
    }
  }

  void removeDeadline(Header header) {
    if (header.expiresAtMillis != 0) {
      remove(deadlineKey(header.expiresAtMillis, header.id));
    }
  }

  /** Returns the keys of up to so many collections that have expired. */
  List<byte[]> expiredKeys(int limit) {
    List<byte[]> keys = new ArrayList<>();
    byte[] end = deadlineKey(keyspace.nowMillis() + 1, 0);
    scan(
        bytesOf(DEADLINES),
        end,
        false,
        (key, entry) -> keys.add(read(entry)) && keys.size() < limit);
    return keys;
  }

  /** Returns the lowest key above all that have a prefix. No prefix here is all ones. */
  static byte[] beyond(byte[] prefix) {
    int length = prefix.length;
    while (prefix[length - 1] == -1) {
      length--;
    }
    byte[] beyond = Arrays.copyOf(prefix, length);
    beyond[length - 1]++;
    return beyond;
  }

  /** Returns the lowest key above one. */
  static byte[] after(byte[] key) {
    return Arrays.copyOf(key, key.length + 1);
  }

  static byte[] tail(byte[] bytes, int from) {
    return Arrays.copyOfRange(bytes, from, bytes.length);
  }

  static byte[] bytesOf(long value) {
    return ByteBuffer.allocate(Long.BYTES).putLong(value).array();
  }

  static long longAt(byte[] bytes, int offset) {
    return ByteBuffer.wrap(bytes).getLong(offset);
  }

  private @Nullable DirectEntry put(byte[] key, byte[] value, boolean isNewData) {
    Keyspace.checkLength("value", value.length, Limits.VALUE_BYTES);
    keyspace.write(key.length + value.length);
    return tx.put(keyspace.itemsToWrite(slot), key, value, 0, isNewData);
  }

  private void leaveToSweeper(byte[] prefix, byte[] from) {
    ByteBuffer key = ByteBuffer.allocate(Long.BYTES + prefix.length);
    putBookkeeping(key.putLong(GARBAGE).put(prefix).array(), from);
  }

  private static byte[] deadlineKey(long millis, long id) {
    return ByteBuffer.allocate(3 * Long.BYTES)
        .putLong(DEADLINES)
        .putLong(millis)
        .putLong(id)
        .array();
  }
}
