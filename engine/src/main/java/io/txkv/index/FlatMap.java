package io.txkv.index;

import io.txkv.medley.FlatWord;
import io.txkv.medley.Transaction;
import org.jspecify.annotations.Nullable;

/**
 * The four operations that the hash map and the tree share, each as a search and then a read or a
 * write of one {@link Slot}.
 *
 * @param <V> the type of a record
 */
abstract class FlatMap<V extends Value> implements Index<V> {
  final Values<V> values;

  FlatMap(Values<V> values) {
    this.values = values;
  }

  /** Returns the slot that has the key or would get it, loaded as {@code tx} sees it. */
  abstract Slot<V> find(Transaction tx, byte[] key);

  /** Brings the records of the live ones among some words into the cache. */
  final long touchRecords(long[] words, int count) {
    int live = 0;
    for (int i = 0; i < count; i++) { // Apart, as a mispredicted branch would end the overlap.
      long word = words[i];
      words[live] = FlatWord.body(word);
      live += FlatWord.isLive(word) ? 1 : 0;
    }
    long sum = 0;
    for (int i = 0; i < live; i++) {
      sum += values.touch(words[i]);
    }
    return sum;
  }

  @Override
  public final @Nullable V get(Transaction tx, byte[] key) {
    tx.startOperation();
    Slot<V> slot = find(tx, key);
    V found = slot.takeLoaded();
    slot.read(tx);
    return found;
  }

  @Override
  public final @Nullable V put(Transaction tx, byte[] key, V value) {
    tx.startOperation();
    while (true) {
      Slot<V> slot = find(tx, key);
      V found = slot.takeLoaded();
      if (slot.write(tx, value)) {
        return found;
      }
    }
  }

  @Override
  public final @Nullable V insert(Transaction tx, byte[] key, V value) {
    tx.startOperation();
    while (true) {
      Slot<V> slot = find(tx, key);
      V found = slot.takeLoaded();
      if (found != null) {
        slot.read(tx);
        return found;
      }
      if (slot.write(tx, value)) {
        return null;
      }
    }
  }

  @Override
  public final @Nullable V remove(Transaction tx, byte[] key) {
    tx.startOperation();
    while (true) {
      Slot<V> slot = find(tx, key);
      V found = slot.takeLoaded();
      if (found == null) {
        slot.read(tx);
        return null;
      }
      if (slot.write(tx, null)) {
        return found;
      }
    }
  }
}
