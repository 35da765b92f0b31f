package io.txkv.structures;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What the ordered maps share in handling keys. */
final class Keys {
  private Keys() {}

  /** Compares a stored key with a sought one, which lies above all keys if it is null. */
  static <K> int compare(
      KeyOrder<K> order, K stored, long storedPrefix, @Nullable K sought, long soughtPrefix) {
    if (storedPrefix != soughtPrefix) {
      return storedPrefix < soughtPrefix ? -1 : 1;
    }
    return sought == null ? -1 : order.compare(stored, sought);
  }

  /** Returns the prefix of an upper bound, which lies above all keys if it is null. */
  static <K> long prefixOfBound(KeyOrder<K> order, @Nullable K bound) {
    return bound == null ? Long.MAX_VALUE : order.prefix(bound);
  }

  static <K> boolean isEmptyRange(KeyOrder<K> order, @Nullable K from, @Nullable K to) {
    return from != null && to != null && order.compare(from, to) >= 0;
  }

  /** Checks the arguments of {@link TxOrderedMap#load}. */
  static <K> void checkLoad(
      KeyOrder<K> order, List<? extends K> keys, List<?> values, boolean mapIsEmpty) {
    if (!mapIsEmpty) {
      throw new IllegalStateException("only an empty map can be loaded");
    }
    if (keys.size() != values.size()) {
      throw new IllegalArgumentException(keys.size() + " keys but " + values.size() + " values");
    }
    values.forEach(value -> Objects.requireNonNull(value, "value"));
    K previous = null;
    for (K key : keys) {
      Objects.requireNonNull(key, "key");
      if (previous != null && order.compare(previous, key) >= 0) {
        throw new IllegalArgumentException("the keys are not distinct and in order");
      }
      previous = key;
    }
  }
}
