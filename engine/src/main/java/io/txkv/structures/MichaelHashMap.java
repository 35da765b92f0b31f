package io.txkv.structures;

import static java.util.Objects.requireNonNull;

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
  private static final class Entry<K, V> extends HashNode {
    final K key;
    final V value;

    Entry(K key, V value) {
      super(hash(key));
      this.key = key;
      this.value = requireNonNull(value, "value");
    }
  }

  private final HashIndex<K, Entry<K, V>> index =
      new HashIndex<>((entry, key) -> entry.key.equals(key));

  /** Creates an empty map. */
  public MichaelHashMap() {}

  @Override
  public @Nullable V get(Transaction tx, K key) {
    return valueOf(index.get(tx, key, hash(key)));
  }

  @Override
  public @Nullable V put(Transaction tx, K key, V value) {
    return valueOf(index.put(tx, key, new Entry<>(key, value)));
  }

  @Override
  public @Nullable V insert(Transaction tx, K key, V value) {
    return valueOf(index.insert(tx, key, new Entry<>(key, value)));
  }

  @Override
  public @Nullable V remove(Transaction tx, K key) {
    return valueOf(index.remove(tx, key, hash(key)));
  }

  @Override
  public void forEachValue(Consumer<? super V> visitor) {
    index.visit(
        Transaction.none(),
        HashIndex.EDGE,
        entry -> {
          visitor.accept(entry.value);
          return true;
        });
  }

  private @Nullable V valueOf(@Nullable Entry<K, V> entry) {
    return entry == null ? null : entry.value;
  }

  /** Buckets are chosen by the high bits, which a plain hash code often leaves alike. */
  private static int hash(Object key) {
    int spread = key.hashCode() * 0x9e3779b9;
    return (spread ^ spread >>> 15) * 0x85ebca6b;
  }
}
