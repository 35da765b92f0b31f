package io.txkv.structures;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A node's successors at each level of a {@link RotatingSkipList}. Levels are numbered from a zero
 * that only rises, and share the slots modulo their count, so the slot of a level that was dropped
 * at the bottom serves the next one that is added at the top.
 */
final class Wheel<K, V> {
  private static final VarHandle SLOT = MethodHandles.arrayElementVarHandle(Wheel[].class);

  final ListNode<K, V> node;
  final K key;
  final long prefix;

  /** Set for good when the wheel is to leave the index. */
  volatile boolean retired;

  private volatile Wheel<?, ?>[] slots;

  /** Creates a wheel with a number of slots that is a power of two. */
  Wheel(ListNode<K, V> node, int slotCount) {
    this.node = node;
    this.key = node.key;
    this.prefix = node.prefix;
    this.slots = new Wheel<?, ?>[slotCount];
  }

  @SuppressWarnings("unchecked") // Wheels link only to wheels of their own map.
  @Nullable Wheel<K, V> next(int level) {
    Wheel<?, ?>[] current = slots;
    return (Wheel<K, V>) SLOT.getAcquire(current, level & (current.length - 1));
  }

  void setNext(int level, @Nullable Wheel<K, V> next) {
    Wheel<?, ?>[] current = slots;
    SLOT.setRelease(current, level & (current.length - 1), next);
  }

  boolean casNext(int level, @Nullable Wheel<K, V> expected, @Nullable Wheel<K, V> desired) {
    Wheel<?, ?>[] current = slots;
    return SLOT.compareAndSet(current, level & (current.length - 1), expected, desired);
  }

  /** Makes room for one more level above the {@code height} that start at {@code zero}. */
  void makeRoomAbove(int zero, int height) {
    if (height >= slots.length) {
      Wheel<?, ?>[] more = new Wheel<?, ?>[2 * Integer.highestOneBit(height)];
      for (int i = 0; i < height; i++) {
        SLOT.set(more, (zero + i) & (more.length - 1), next(zero + i));
      }
      slots = more;
    }
  }
}
