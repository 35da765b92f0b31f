package io.txkv.store;

/**
 * A handle of a map with a reserved name, for {@link DirectTransaction}s. It outlives the
 * transaction that found it. Using it does not check that the map still exists, so its owner must
 * make every transaction that uses it conflict with the one that drops it.
 */
@Internal
public final class DirectMap {
  final StoredMap map;

  DirectMap(StoredMap map) {
    this.map = map;
  }

  /** Returns the number of committed keys: a recent count, and no part of any transaction. */
  public long size() {
    return map.describe().size();
  }
}
