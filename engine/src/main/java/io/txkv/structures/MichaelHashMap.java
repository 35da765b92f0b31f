package io.txkv.structures;

import io.txkv.medley.Transaction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Michael's lock-free hash map, made transactional. It grows without a pause and needs no size
 * setting. Keys are compared with {@code equals} and {@code hashCode}.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public final class MichaelHashMap<K, V> implements TxMap<K, V> {
  private final HashIndex<K, V> index = new HashIndex<>(MichaelHashMap::hash, Object::equals);

  /** Creates an empty map. */
  public MichaelHashMap() {}

  @Override
  public @Nullable V get(Transaction tx, K key) {
    return index.get(tx, key);
  }

  @Override
  public @Nullable V put(Transaction tx, K key, V value) {
    return index.put(tx, key, value);
  }

  @Override
  public @Nullable V insert(Transaction tx, K key, V value) {
    return index.insert(tx, key, value);
  }

  @Override
  public @Nullable V remove(Transaction tx, K key) {
    return index.remove(tx, key);
  }

  @Override
  public void forEachValue(Consumer<? super V> visitor) {
    index.forEachValue(visitor);
  }

  /** Buckets are chosen by the high bits, which a plain hash code often leaves alike. */
  private static int hash(Object key) {
    int spread = key.hashCode() * 0x9e3779b9;
    return (spread ^ spread >>> 15) * 0x85ebca6b;
  }
}
