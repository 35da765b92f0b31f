package io.txkv.index;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** Stands in for the log, so that the indexes can be tested without a store. */
public final class HeapRecords<V> implements Values<HeapRecords.Entry<V>> {
  @SuppressWarnings("ArrayRecordComponent")
  public record Entry<V>(long address, long version, byte[] key, V value) implements Value {
    @Override
    public boolean hasKey(byte[] other) {
      return Arrays.equals(key, other);
    }
  }

  private final Map<Long, Entry<V>> byAddress = new ConcurrentHashMap<>();
  private final AtomicLong lastAddress = new AtomicLong();

  public Entry<V> append(byte[] key, V value) {
    long address = lastAddress.incrementAndGet();
    Entry<V> record = new Entry<>(address, address, key, value);
    byAddress.put(address, record);
    return record;
  }

  /** Does what the cleaner does: copies a record, points its word at that, and frees the old. */
  boolean move(Location location, Entry<V> record) {
    long to = lastAddress.incrementAndGet();
    byAddress.put(to, new Entry<>(to, record.version, record.key, record.value));
    boolean moved = location.move(record.address, to);
    byAddress.remove(record.address);
    return moved;
  }

  @Override
  public Entry<V> load(long address) {
    return byAddress.get(address);
  }

  @Override
  public long versionAt(long address) {
    Entry<V> record = load(address);
    return record == null ? 0 : record.version;
  }

  @Override
  public long touch(long address) {
    return 0;
  }
}
