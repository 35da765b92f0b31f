package io.txkv.bench.engine;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLongFieldUpdater;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * What {@code FraserSkipList} would be without Medley: the latency study's yardstick. It lacks that
 * map's packed runs, which speed reads up and slow writes down. A sorted list decides what the map
 * holds; towers, a quarter as many on each level and each knowing its neighbour's key, say where to
 * start walking. Links are bare references and keys are unboxed.
 *
 * <p>A removal takes the value, marks the node by linking a marker behind it, takes its tower down,
 * and unlinks it. An insert that built a tower looks for the mark afterwards, so one of the two
 * takes the tower down. Every operation is lock-free.
 */
final class PlainSkipList {
  private static final int HEIGHT = 15;
  private static final AtomicLongFieldUpdater<Tower> RIGHT_KEY =
      AtomicLongFieldUpdater.newUpdater(Tower.class, "rightKey");
  private static final VarHandle VALUE;

  static {
    try {
      VALUE = MethodHandles.lookup().findVarHandle(Node.class, "value", Long.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("no such field", e);
    }
  }

  /** The reference that it extends leads to the next node. */
  private static final class Node extends AtomicReference<@Nullable Node> {
    final long key;
    final boolean isMarker;
    volatile @Nullable Long value;
    volatile boolean hasTower;

    Node(long key, @Nullable Long value, @Nullable Node next) {
      super(next);
      this.key = key;
      this.isMarker = value == null;
      VALUE.set(this, value);
    }

    boolean isMarked() {
      Node next = get();
      return next != null && next.isMarker;
    }

    /** Freezes the link, and returns the successor. */
    @Nullable Node mark() {
      while (true) {
        Node next = get();
        if (next != null && next.isMarker) {
          return next.get();
        }
        if (compareAndSet(next, new Node(key, null, next))) {
          return next;
        }
      }
    }
  }

  /** One level of a tower. The reference that it extends leads to the right. */
  private static final class Tower extends AtomicReference<@Nullable Tower> {
    final Node node;
    final long key;
    final @Nullable Tower down;
    final boolean isMarker;
    volatile long rightKey;

    Tower(Node node, @Nullable Tower down, @Nullable Tower right, boolean isMarker) {
      super(right);
      this.node = node;
      this.key = node.key;
      this.down = down;
      this.isMarker = isMarker;
      RIGHT_KEY.lazySet(this, right == null ? Long.MAX_VALUE : right.key);
    }

    boolean relink(@Nullable Tower expected, @Nullable Tower desired) {
      if (!compareAndSet(expected, desired)) {
        return false;
      }
      Tower seen;
      do {
        seen = get();
        rightKey = seen == null ? Long.MAX_VALUE : seen.key;
      } while (seen != get());
      return true;
    }

    boolean isMarked() {
      Tower right = get();
      return right != null && right.isMarker;
    }

    @Nullable Tower mark() {
      while (true) {
        Tower right = get();
        if (right != null && right.isMarker) {
          return right.get();
        }
        if (compareAndSet(right, new Tower(node, down, right, true))) {
          return right;
        }
      }
    }
  }

  /** Where a key belongs. If {@code value} is not null, {@code after} has the key. */
  private record Position(Node before, @Nullable Node after, @Nullable Long value) {}

  private final Node head = new Node(Long.MIN_VALUE, 0L, null);
  private final Tower[] heads = new Tower[HEIGHT];
  private final AtomicInteger topLevel = new AtomicInteger();

  PlainSkipList() {
    for (int level = 0; level < HEIGHT; level++) {
      heads[level] = new Tower(head, level == 0 ? null : heads[level - 1], null, false);
    }
  }

  @Nullable Long get(long key) {
    return find(key).value;
  }

  boolean insert(long key, Long value) {
    for (Position at = find(key); at.value == null; at = find(key)) {
      Node node = new Node(key, value, at.after);
      if (at.before.compareAndSet(at.after, node)) {
        int levels = Integer.numberOfTrailingZeros(ThreadLocalRandom.current().nextInt()) / 2;
        if (levels > 0) {
          build(node, Math.min(levels, Math.min(topLevel.get() + 2, HEIGHT)));
        }
        return true;
      }
    }
    return false;
  }

  boolean remove(long key) {
    for (Position at = find(key); at.value != null && at.after != null; at = find(key)) {
      Node node = at.after;
      if (VALUE.compareAndSet(node, at.value, (Long) null)) {
        Node next = node.mark();
        if (node.hasTower) {
          search(key, 0, true);
        }
        if (!at.before.compareAndSet(node, next)) {
          walk(shortcut(key, false), key);
        }
        return true;
      }
    }
    return false;
  }

  long size() {
    long size = 0;
    for (Node node = head.get(); node != null; node = node.get()) {
      size += node.value == null ? 0 : 1;
    }
    return size;
  }

  private Position find(long key) {
    Node start = shortcut(key, true);
    if (start.key != key) {
      return walk(start, key);
    }
    Long value = start.value;
    return value == null ? walk(shortcut(key, false), key) : new Position(start, start, value);
  }

  private Node shortcut(long key, boolean orEqual) {
    Tower at = heads[topLevel.get()];
    while (true) {
      Tower right = key < at.rightKey ? null : at.get();
      if (right != null && right.key < key) {
        at = right;
      } else if (right != null && right.key == key && orEqual) {
        return right.node;
      } else if (at.down == null) {
        return at.node;
      } else {
        at = at.down;
      }
    }
  }

  private Position walk(Node start, long key) {
    Node before = start;
    while (true) {
      Node node = before.get();
      if (node != null && node.isMarker) {
        search(before.key, 0, true);
        before = shortcut(before.key, false);
      } else if (node == null || node.key > key) {
        return new Position(before, node, null);
      } else {
        Long value = node.value;
        if (value == null) {
          before.compareAndSet(node, node.mark());
        } else if (node.key == key) {
          return new Position(before, node, value);
        } else {
          before = node;
        }
      }
    }
  }

  private void build(Node node, int levels) {
    if (levels - 1 > topLevel.get()) {
      topLevel.accumulateAndGet(levels - 1, Math::max);
    }
    node.hasTower = true;
    Tower below = null;
    for (int level = 0; level < levels; ) {
      Tower before = search(node.key, level, false);
      Tower after = before.get();
      if (after == null || (!after.isMarker && after.key >= node.key)) {
        Tower tower = new Tower(node, below, after, false);
        if (before.relink(after, tower)) {
          below = tower;
          level++;
        }
      }
    }
    if (node.isMarked()) {
      search(node.key, 0, true);
    }
  }

  /** Returns the last tower of a level below the key, and with {@code evict} removes the key's. */
  private Tower search(long key, int lowestLevel, boolean evict) {
    int level = topLevel.get();
    Tower at = heads[level];
    Tower above = null;
    while (true) {
      Tower right = at.get();
      if (right != null && right.isMarker) {
        if (above != null) {
          above.mark();
        }
        level = topLevel.get();
        at = heads[level];
        above = null;
      } else if (right != null
          && (right.key == key ? evict : right.key < key && right.isMarked())) {
        at.relink(right, right.mark());
      } else if (right != null && right.key < key) {
        at = right;
        above = null;
      } else if (level == lowestLevel || at.down == null) {
        return at;
      } else {
        above = at;
        at = at.down;
        level--;
      }
    }
  }
}
