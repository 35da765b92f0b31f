package io.txkv.redis.data;

import io.txkv.redis.data.CollectionValue.Header;
import io.txkv.redis.resp.RedisError;
import io.txkv.store.DirectEntry;
import io.txkv.store.DirectMap;
import io.txkv.store.DirectTransaction;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One of the numbered databases, as an attempt sees it. The store expires strings by itself. A
 * collection's expiry is in its header, and whoever finds it past deletes the collection.
 */
public final class Database {
  /** Cursors of {@link #page} are below this. */
  public static final long CURSOR_LIMIT = 1L << DirectTransaction.POSITION_BITS;

  final Keyspace keyspace;
  final Items items;

  /** The place of its maps in the {@link Layout}, which a swap does not change. */
  final int slot;

  /** The number that clients know it by. */
  int index;

  /** How many more keys there are than are committed. */
  long keysAdded;

  private final DirectTransaction tx;

  Database(Keyspace keyspace, int index, int slot) {
    this.keyspace = keyspace;
    this.tx = keyspace.tx;
    this.index = index;
    this.slot = slot;
    this.items = new Items(keyspace, slot);
  }

  /** Returns what a key holds, or null. */
  public @Nullable Value find(byte[] key) {
    DirectEntry entry = entry(key);
    if (entry == null) {
      return null;
    }
    byte[] record = keyspace.read(entry);
    if (record[0] == Type.STRING.code) {
      return new StringValue(this, key, record, entry.expiresAtMillis());
    }
    Header header = Header.decode(this, key, record);
    if (hasExpired(header)) {
      keyspace.unnoticed(() -> delete(key));
      return null;
    }
    return header.toValue();
  }

  /** Returns what a key holds, or null. It fails with WRONGTYPE if that is of another class. */
  public <V extends Value> @Nullable V find(byte[] key, Class<V> wanted) {
    Value value = find(key);
    if (value != null && !wanted.isInstance(value)) {
      throw RedisError.wrongType();
    }
    return wanted.cast(value);
  }

  /** Returns the collection at a key, or else a new one, which exists once it is saved. */
  public <V extends CollectionValue> V findOrNew(byte[] key, Type type, Class<V> wanted) {
    V found = find(key, wanted);
    return found != null ? found : replacement(key, type, wanted);
  }

  /** Returns a new collection. If it is saved with items, it replaces what the key holds. */
  public <V extends CollectionValue> V replacement(byte[] key, Type type, Class<V> wanted) {
    return wanted.cast(new Header(this, key, type, keyspace.newId()).toValue());
  }

  /** Returns the type of a key, or null. It does not read a long string. */
  public @Nullable Type typeOf(byte[] key) {
    DirectEntry entry = entry(key);
    return entry == null ? null : liveType(key, entry);
  }

  /** Returns a number that every change of the key changes, and that is 0 only if it is absent. */
  public long versionOf(byte[] key) {
    DirectEntry entry = entry(key);
    // One commit may write the key in two databases, which a swap then exchanges.
    return entry == null || liveType(key, entry) == null
        ? 0
        : (entry.version() * Databases.COUNT + slot) << 1 | 1;
  }

  /** Sets a key to a string, whatever it held. An expiry that has come deletes it instead. */
  public void setString(byte[] key, byte[] bytes, long expiresAtMillis) {
    if (expiresAtMillis != 0 && expiresAtMillis <= keyspace.nowMillis()) {
      delete(key);
    } else {
      store(key, StringValue.recordOf(bytes), expiresAtMillis);
    }
  }

  /** Deletes a key, and returns whether it existed. A large collection's items go later. */
  public boolean delete(byte[] key) {
    DirectEntry old = remove(key);
    if (old == null) {
      return false;
    }
    Header header = release(key, old);
    return header == null || !hasExpired(header);
  }

  /** Returns the number of keys: the recent count of committed ones, with this attempt's own. */
  public long size() {
    DirectMap keys = keyspace.layout().keys(slot);
    return keys == null ? 0 : Math.max(0, keys.size() + keysAdded);
  }

  /**
   * Visits keys and their types from a cursor, of which 0 is the first. The visitor must not change
   * the database, and may be shown a few more keys after it has returned false.
   *
   * @return the cursor to go on from, or 0 at the end
   */
  public long page(long cursor, BiPredicate<byte[], Type> visitor) {
    DirectMap keys = keyspace.layout().keys(slot);
    if (keys == null || Long.compareUnsigned(cursor, CURSOR_LIMIT) >= 0) {
      return 0;
    }
    return tx.page(
        keys,
        cursor,
        keyspace::skipExpired,
        (key, entry) -> {
          keyspace.touch(key.length);
          Type type = liveType(key, entry);
          return type == null || visitor.test(key, type);
        });
  }

  /** Overlaps the cache misses of the coming lookups of the first so many keys. */
  public void prefetch(byte[][] wanted, int count) {
    DirectMap keys = keyspace.layout().keys(slot);
    if (keys != null && count > 1) {
      tx.prefetch(keys, wanted, count);
    }
  }

  void store(byte[] key, byte[] record, long expiresAtMillis) {
    DirectEntry old = put(key, record, expiresAtMillis, true);
    if (old != null) {
      release(key, old);
    }
  }

  void store(Header header) {
    DirectEntry old = put(header.key, header.encode(), 0, !header.isStored);
    if (old != null && !header.isStored) {
      release(header.key, old);
    }
    header.isStored = true;
    keyspace.changed(index, header.key, header.type);
  }

  /** Removes a collection's key and leaves its items, which are gone or get another key. */
  void unlink(Header header) {
    remove(header.key);
    items.removeDeadline(header);
    header.isStored = false;
    wakeReadersOfStream(header);
  }

  private @Nullable DirectEntry entry(byte[] key) {
    keyspace.touch(key.length);
    DirectMap keys = keyspace.layout().keys(slot);
    return keys == null ? null : tx.get(keys, key);
  }

  private @Nullable DirectEntry put(
      byte[] key, byte[] record, long expiresAtMillis, boolean isNewData) {
    keyspace.write(key.length + record.length);
    DirectEntry old = tx.put(keyspace.keysToWrite(slot), key, record, expiresAtMillis, isNewData);
    if (old == null) {
      keysAdded++;
      keyspace.listener.existenceChanging(index, key);
    }
    return old;
  }

  private @Nullable DirectEntry remove(byte[] key) {
    keyspace.touch(key.length);
    DirectMap keys = keyspace.layout().keys(slot);
    DirectEntry old = keys == null ? null : tx.remove(keys, key);
    if (old != null) {
      keyspace.write(0);
      keysAdded--;
      keyspace.listener.existenceChanging(index, key);
    }
    return old;
  }

  /** Frees the items of a record that has lost its key, and returns its header if it has one. */
  private @Nullable Header release(byte[] key, DirectEntry old) {
    Header header = headerIn(key, old);
    if (header != null) {
      items.removeDeadline(header);
      items.discard(header);
      wakeReadersOfStream(header);
    }
    return header;
  }

  /** A blocked XREADGROUP must learn that its group is gone. */
  private void wakeReadersOfStream(Header header) {
    if (header.type == Type.STREAM) {
      keyspace.changed(index, header.key, Type.STREAM);
    }
  }

  private @Nullable Type liveType(byte[] key, DirectEntry entry) {
    Header header = headerIn(key, entry);
    return header == null ? Type.STRING : hasExpired(header) ? null : header.type;
  }

  private @Nullable Header headerIn(byte[] key, DirectEntry entry) {
    if (entry.valueBytes() > CollectionValue.LONGEST_HEADER_BYTES) {
      return null;
    }
    byte[] record = entry.value();
    return record[0] == Type.STRING.code ? null : Header.decode(this, key, record);
  }

  private boolean hasExpired(Header header) {
    return header.expiresAtMillis != 0 && header.expiresAtMillis <= keyspace.nowMillis();
  }
}
