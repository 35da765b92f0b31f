package io.txkv.bench.wire;

import io.txkv.bench.harness.BenchFailure;

/** The slots in flight, oldest first, for a protocol that answers in order. */
final class SlotQueue {
  private final int[] slots;
  private int oldest;
  private int size;

  SlotQueue(int capacity) {
    slots = new int[capacity];
  }

  void add(int slot) {
    slots[(oldest + size++) % slots.length] = slot;
  }

  int peek() {
    if (size == 0) {
      throw new BenchFailure("the server answered more than it was asked");
    }
    return slots[oldest];
  }

  int remove() {
    int slot = peek();
    oldest = (oldest + 1) % slots.length;
    size--;
    return slot;
  }
}
