package io.txkv.guide;

import io.txkv.medley.SemanticLocks;
import io.txkv.medley.Transaction;
import java.util.Collections;
import java.util.HashSet;
import java.util.Set;

final class BoostedSet<T> {
  private final Set<T> set = Collections.synchronizedSet(new HashSet<>());
  private final SemanticLocks<T> locks = new SemanticLocks<>();

  boolean contains(Transaction tx, T item) {
    return locks.read(tx, item, () -> set.contains(item));
  }

  boolean add(Transaction tx, T item) {
    return locks.update(
        tx,
        item,
        () -> set.add(item),
        added -> {
          if (added) {
            set.remove(item);
          }
        });
  }
}
