package io.txkv.structures;

import io.txkv.medley.Transaction;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import java.util.function.Consumer;

/** What an ordered map should do, said with a {@link TreeMap}. Every operation is immediate. */
final class ModelMap<K, V> implements TxOrderedMap<K, V> {
  private final Comparator<K> order;
  private final TreeMap<K, V> entries;

  ModelMap(Comparator<K> order) {
    this.order = order;
    this.entries = new TreeMap<>(order);
  }

  ModelMap<K, V> copy() {
    ModelMap<K, V> copy = new ModelMap<>(order);
    copy.entries.putAll(entries);
    return copy;
  }

  @Override
  public V get(Transaction tx, K key) {
    return entries.get(key);
  }

  @Override
  public V put(Transaction tx, K key, V value) {
    return entries.put(key, value);
  }

  @Override
  public V insert(Transaction tx, K key, V value) {
    return entries.putIfAbsent(key, value);
  }

  @Override
  public V remove(Transaction tx, K key) {
    return entries.remove(key);
  }

  @Override
  public void forEachValue(Consumer<? super V> visitor) {
    entries.values().forEach(visitor);
  }

  @Override
  public void scan(
      Transaction tx, K from, K to, boolean reverse, BiPredicate<? super K, ? super V> visitor) {
    for (Map.Entry<K, V> entry : (reverse ? entries.descendingMap() : entries).entrySet()) {
      K key = entry.getKey();
      boolean inRange =
          (from == null || order.compare(key, from) >= 0)
              && (to == null || order.compare(key, to) < 0);
      if (inRange && !visitor.test(key, entry.getValue())) {
        return;
      }
    }
  }

  @Override
  public void load(List<? extends K> keys, List<? extends V> values) {
    for (int i = 0; i < keys.size(); i++) {
      entries.put(keys.get(i), values.get(i));
    }
  }
}
