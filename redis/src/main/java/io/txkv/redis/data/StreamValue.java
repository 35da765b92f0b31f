package io.txkv.redis.data;

import io.txkv.store.Limits;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A stream. An entry's key is its id, and its record has each field and value after a length of 4
 * bytes. {@link ConsumerGroup} stores the groups.
 */
public final class StreamValue extends CollectionValue {
  static final int STATE_WORDS = 6;

  private static final int LAST_ID = 0;
  private static final int GREATEST_DELETED_ID = 2;
  private static final int ENTRIES_ADDED = 4;
  private static final int NEXT_NUMBER = 5;
  private static final byte ENTRY = 'e';

  /** An entry, with its fields and values in turn. */
  public record Entry(StreamId id, List<byte[]> fields) {}

  StreamValue(Header header) {
    super(header);
  }

  /** Returns the id that the next entry must be above. */
  public StreamId lastId() {
    return idAt(LAST_ID);
  }

  public void setLastId(StreamId id) {
    setIdAt(LAST_ID, id);
  }

  /** Returns the greatest id that XDEL has deleted. Trimming does not count. */
  public StreamId greatestDeletedId() {
    return idAt(GREATEST_DELETED_ID);
  }

  public void setGreatestDeletedId(StreamId id) {
    setIdAt(GREATEST_DELETED_ID, id);
  }

  /** Returns how many entries have ever been added. */
  public long entriesAdded() {
    return header.state[ENTRIES_ADDED];
  }

  public void setEntriesAdded(long count) {
    header.state[ENTRIES_ADDED] = count;
  }

  /** Returns the id of the first entry, or the least id if there is none. */
  public StreamId firstId() {
    List<byte[]> keys = items.keys(prefix(ENTRY), Items.beyond(prefix(ENTRY)), 1);
    return keys.isEmpty() ? StreamId.MIN : StreamId.endOf(keys.get(0));
  }

  /** Adds an entry whose id is above {@link #lastId}. */
  public void add(StreamId id, List<byte[]> fields) {
    long bytes = fields.stream().mapToLong(field -> Integer.BYTES + field.length).sum();
    Keyspace.checkLength("stream entry", bytes, Limits.VALUE_BYTES);
    ByteBuffer record = ByteBuffer.allocate((int) bytes);
    fields.forEach(field -> record.putInt(field.length).put(field));
    items.put(keyOf(id), record.array());
    setLastId(id);
    header.size++;
    header.state[ENTRIES_ADDED]++;
  }

  public boolean contains(StreamId id) {
    return items.find(keyOf(id)) != null;
  }

  public @Nullable Entry get(StreamId id) {
    byte[] record = items.get(keyOf(id));
    return record == null ? null : entry(id, record);
  }

  /** Returns at most {@code limit} entries between two ids, both included. */
  public List<Entry> range(StreamId first, StreamId last, boolean reverse, long limit) {
    List<Entry> entries = new ArrayList<>();
    items.scan(
        keyOf(first),
        Items.after(keyOf(last)),
        reverse,
        (key, found) ->
            entries.add(entry(StreamId.endOf(key), items.read(found))) && entries.size() < limit);
    return entries;
  }

  /** Returns at most {@code limit} entries above an id. */
  public List<Entry> after(StreamId id, long limit) {
    return id.isBefore(lastId()) ? range(id.next(), StreamId.MAX, false, limit) : List.of();
  }

  /** Deletes an entry, and returns whether it was there. */
  public boolean delete(StreamId id) {
    if (items.remove(keyOf(id)) == null) {
      return false;
    }
    header.size--;
    if (greatestDeletedId().isBefore(id)) {
      setGreatestDeletedId(id);
    }
    return true;
  }

  /** Removes at most {@code limit} of the oldest entries, below an id or else any. */
  public int trim(@Nullable StreamId below, long limit) {
    byte[] end = below == null ? Items.beyond(prefix(ENTRY)) : keyOf(below);
    List<byte[]> keys = items.keys(prefix(ENTRY), end, limit);
    keys.forEach(items::remove);
    header.size -= keys.size();
    return keys.size();
  }

  /** Returns a number that no group or consumer of this stream has had. */
  long newNumber() {
    return header.state[NEXT_NUMBER]++;
  }

  private StreamId idAt(int word) {
    return new StreamId(header.state[word], header.state[word + 1]);
  }

  private void setIdAt(int word, StreamId id) {
    header.state[word] = id.millis();
    header.state[word + 1] = id.sequence();
  }

  private byte[] keyOf(StreamId id) {
    return id.putIn(itemKey(ENTRY, StreamId.BYTES)).array();
  }

  private static Entry entry(StreamId id, byte[] record) {
    List<byte[]> fields = new ArrayList<>();
    for (ByteBuffer in = ByteBuffer.wrap(record); in.hasRemaining(); ) {
      byte[] field = new byte[in.getInt()];
      in.get(field);
      fields.add(field);
    }
    return new Entry(id, fields);
  }
}
