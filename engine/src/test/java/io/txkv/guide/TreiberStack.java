package io.txkv.guide;

import io.txkv.medley.Transaction;
import io.txkv.medley.TxWord;
import org.jspecify.annotations.Nullable;

final class TreiberStack<T> {
  private record Node<T>(T item, @Nullable Node<T> below) {}

  private final TxWord<@Nullable Node<T>> top = new TxWord<>(null);

  void push(Transaction tx, T item) {
    tx.startOperation();
    while (true) {
      Node<T> old = top.nbtcLoad(tx);
      if (top.nbtcCas(tx, old, new Node<>(item, old), /* linPt= */ true, /* pubPt= */ true)) {
        return;
      }
    }
  }

  @Nullable T pop(Transaction tx) {
    tx.startOperation();
    while (true) {
      Node<T> old = top.nbtcLoad(tx);
      if (old == null) {
        if (tx.tryAddToReadSet(top, null)) { // Finding nothing is a read.
          return null;
        }
      } else if (top.nbtcCas(tx, old, old.below(), /* linPt= */ true, /* pubPt= */ true)) {
        return old.item();
      }
    }
  }
}
