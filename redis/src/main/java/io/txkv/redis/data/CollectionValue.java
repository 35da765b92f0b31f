package io.txkv.redis.data;

import java.nio.ByteBuffer;

/**
 * A hash, list, set, sorted set or stream. The key's record is a header: the type's code, and then
 * the collection's id, size, expiry and the type's own state, in 8 bytes each. Its items are in the
 * database's btree, under keys that start with the id.
 *
 * <p>A command that changes items must then call {@link #save}. So the header's version changes
 * with the contents, which WATCH relies on.
 */
public abstract sealed class CollectionValue extends Value
    permits HashedValue, ListValue, StreamValue {
  /** Redis keeps collections up to this size in a form whose order programs have come to expect. */
  public static final int SMALL_SIZE = 128;

  /** No header is longer than this. */
  static final int LONGEST_HEADER_BYTES = 128;

  /** What a collection is before it has a class. */
  static final class Header {
    final Database database;
    final byte[] key;
    final Type type;
    final long id;
    final long[] state;
    long size;
    long expiresAtMillis;
    boolean isStored;

    Header(Database database, byte[] key, Type type, long id) {
      this.database = database;
      this.key = key;
      this.type = type;
      this.id = id;
      this.state = new long[type.stateWords];
    }

    static Header decode(Database database, byte[] key, byte[] record) {
      ByteBuffer in = ByteBuffer.wrap(record);
      Header header = new Header(database, key, Type.ofCode(in.get()), in.getLong());
      header.size = in.getLong();
      header.expiresAtMillis = in.getLong();
      for (int i = 0; i < header.state.length; i++) {
        header.state[i] = in.getLong();
      }
      header.isStored = true;
      return header;
    }

    byte[] encode() {
      ByteBuffer out = ByteBuffer.allocate(1 + (3 + state.length) * Long.BYTES);
      out.put(type.code).putLong(id).putLong(size).putLong(expiresAtMillis);
      for (long word : state) {
        out.putLong(word);
      }
      return out.array();
    }

    CollectionValue toValue() {
      return switch (type) {
        case HASH -> new HashValue(this);
        case LIST -> new ListValue(this);
        case SET -> new SetValue(this);
        case SORTED_SET -> new SortedSetValue(this);
        case STREAM -> new StreamValue(this);
        case STRING -> throw new IllegalStateException("a string has no header");
      };
    }

    Header copy(Database target, byte[] targetKey, long targetId) {
      Header copy = new Header(target, targetKey, type, targetId);
      copy.size = size;
      copy.expiresAtMillis = expiresAtMillis;
      System.arraycopy(state, 0, copy.state, 0, state.length);
      return copy;
    }
  }

  Header header;
  final Items items;

  CollectionValue(Header header) {
    this.header = header;
    this.items = header.database.items;
  }

  @Override
  public final Type type() {
    return header.type;
  }

  public final long size() {
    return header.size;
  }

  @Override
  public final long expiresAtMillis() {
    return header.expiresAtMillis;
  }

  /** Stores the header after a change. A collection that has become empty goes, unless a stream. */
  public final void save() {
    if (header.size > 0 || header.type == Type.STREAM) {
      header.database.store(header);
    } else if (header.isStored) {
      header.database.unlink(header);
    }
  }

  @Override
  public final void expireAt(long millis) {
    items.removeDeadline(header);
    header.expiresAtMillis = millis;
    items.addDeadline(header);
    save();
  }

  @Override
  public final void copyTo(Database target, byte[] targetKey) {
    Header copy = header.copy(target, targetKey, target.keyspace.newId());
    items.copy(header.id, target.items, copy.id);
    place(copy);
  }

  @Override
  public final void moveTo(Database target, byte[] targetKey) {
    if (target == header.database) {
      target.unlink(header);
      place(header.copy(target, targetKey, header.id));
    } else {
      copyTo(target, targetKey);
      header.database.delete(header.key);
    }
  }

  /** Empties the collection at a cost that does not depend on its size, by giving it a new id. */
  final void clear() {
    Database database = header.database;
    items.removeDeadline(header);
    items.discard(header);
    header = header.copy(database, header.key, database.keyspace.newId());
    header.size = 0;
    header.isStored = true;
    items.addDeadline(header);
  }

  /** Starts the key of an item of the kind {@code tag}, with room for so many more bytes. */
  final ByteBuffer itemKey(byte tag, int moreBytes) {
    return ByteBuffer.allocate(Items.PREFIX_BYTES + moreBytes).putLong(header.id).put(tag);
  }

  /** Returns what the keys of all items of a kind start with. */
  final byte[] prefix(byte tag) {
    return itemKey(tag, 0).array();
  }

  private static void place(Header fresh) {
    fresh.database.store(fresh);
    fresh.database.items.addDeadline(fresh);
  }
}
