package io.txkv.structures;

import io.txkv.medley.Transaction;
import org.jspecify.annotations.Nullable;

/** Goes through a {@link FraserSkipList}'s towers to a run, and from there to a node. */
final class SkipListProbe<K, V> extends Probe<V> {
  private final FraserSkipList<K, V> list;
  private final K key;
  private final long prefix;
  private TowerEntry<K, V> at;
  private @Nullable Run<K, V> run;
  private @Nullable ListNode<K, V> node;

  @SuppressWarnings("unused") // Keeps loads from being compiled away.
  private long touched;

  SkipListProbe(FraserSkipList<K, V> list, K key) {
    this.list = list;
    this.key = key;
    this.prefix = list.order.prefix(key);
    this.at = list.top();
  }

  @Override
  boolean step() {
    if (node != null) {
      node.load(); // A search that misses goes on to the next node.
      if (node != list.head && Keys.compare(list.order, node.key, node.prefix, key, prefix) == 0) {
        found = node.value(Transaction.none());
      }
      return false;
    }
    if (run != null) {
      node = run.near(prefix, at.node);
      touched += node.prefix;
    } else {
      TowerEntry<K, V> next = goesRight() ? at.right() : at.down;
      if (next != null) {
        at = next;
      } else {
        run = at.run();
        touched += run.touch();
      }
    }
    return true;
  }

  private boolean goesRight() {
    long rightPrefix = at.rightPrefix();
    TowerEntry<K, V> tied = rightPrefix == prefix ? at.right() : null;
    return rightPrefix < prefix || (tied != null && list.order.compare(tied.key, key) < 0);
  }
}
