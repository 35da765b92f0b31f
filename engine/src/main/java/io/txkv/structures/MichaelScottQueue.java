package io.txkv.structures;

import static java.util.Objects.requireNonNull;

import io.txkv.medley.Transaction;
import io.txkv.medley.TxWord;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Michael and Scott's lock-free first-in, first-out queue, made transactional.
 *
 * <p>The head names a dummy node, and the items are in the nodes behind it. Enqueue linearizes on
 * the CAS of the last link, dequeue on the CAS of the head, and finding the queue empty on the
 * dummy's null link, which any enqueue must change.
 *
 * <ol>
 *   <li>A link changes once, from null. A node's serial is its predecessor's plus one.
 *   <li>The tail is a hint that moves only forward and only in cleanups, so it never names a node
 *       that has not committed. It may lag behind the head.
 *   <li>A node loses its item only after its dequeue has committed.
 * </ol>
 *
 * @param <T> the type of items
 */
public final class MichaelScottQueue<T> {
  private static final int LONG_WALK_STEPS = 8;
  private static final int LANDMARK_SPACING = 64;

  private static final class Node<T> extends TxWord<@Nullable Node<T>> {
    final long serial;
    volatile @Nullable T item;

    Node(long serial, @Nullable T item) {
      super(null);
      this.serial = serial;
      this.item = item;
    }
  }

  /** Where a transaction's own enqueues have got to, so that many of them take linear time. */
  private static final class OwnTail {
    @Nullable Node<?> node;
  }

  private final TxWord<Node<T>> head;
  private final AtomicReference<Node<T>> tail;
  private final ConcurrentSkipListMap<Long, Node<T>> landmarks = new ConcurrentSkipListMap<>();

  /** Creates an empty queue whose first item will have the serial 1. */
  public MichaelScottQueue() {
    Node<T> dummy = new Node<>(0, null);
    head = new TxWord<>(dummy);
    tail = new AtomicReference<>(dummy);
  }

  /** Fills a new queue, before any other use, with items whose serials start at that one. */
  public void load(long firstSerial, List<? extends T> items) {
    Node<T> dummy = new Node<>(firstSerial - 1, null);
    head.init(dummy);
    tail.set(dummy);
    items.forEach(item -> enqueue(Transaction.none(), item));
  }

  /** Adds an item at the end, and returns its serial. */
  public long enqueue(Transaction tx, T item) {
    requireNonNull(item, "item");
    tx.startOperation();
    Node<T> last = lastKnown();
    OwnTail own = null;
    for (int steps = 1; ; steps++) {
      Node<T> next = last.nbtcLoad(tx);
      if (next == null) {
        Node<T> fresh = new Node<>(last.serial + 1, item);
        if (last.nbtcCas(tx, null, fresh, true, true)) {
          if (own != null) {
            own.node = fresh;
          }
          tx.addToCleanups(() -> enqueued(fresh));
          return fresh.serial;
        }
      } else if (steps == LONG_WALK_STEPS) {
        own = tx.local(this, OwnTail.class, OwnTail::new);
        last = own.node != null ? cast(own.node) : next;
      } else {
        last = next;
      }
    }
  }

  /** Removes the first item and returns it, or null if the queue is empty. */
  public @Nullable T dequeue(Transaction tx) {
    tx.startOperation();
    while (true) {
      Node<T> dummy = head.nbtcLoad(tx);
      Node<T> first = dummy.nbtcLoad(tx);
      if (first == null) {
        if (tx.tryAddToReadSet(dummy, null)) {
          return null;
        }
      } else if (head.nbtcCas(tx, dummy, first, true, true)) {
        T item = first.item;
        if (item == null) {
          tx.validateReads(); // Fails: another has aborted this attempt and taken the item.
        }
        tx.addToCleanups(() -> dequeued(first));
        return item;
      }
    }
  }

  /** Returns the first item, or null if the queue is empty. */
  public @Nullable T peek(Transaction tx) {
    return peek(tx, 0);
  }

  /** Returns the item that has {@code skip} others before it, or null if there is none. */
  public @Nullable T peek(Transaction tx, int skip) {
    tx.startOperation();
    while (true) {
      Node<T> dummy = head.nbtcLoad(tx);
      Node<T> last = dummy;
      Node<T> node = dummy.nbtcLoad(tx);
      for (int i = 0; i < skip && node != null; i++) {
        last = node;
        node = node.nbtcLoad(tx);
      }
      T item = node == null ? null : node.item;
      boolean holds = node != null ? item != null : tx.tryAddToReadSet(last, null);
      if (holds && head.nbtcLoad(tx) == dummy && tx.tryAddToReadSet(head, dummy)) {
        return item;
      }
    }
  }

  /** Returns the committed item that has this serial, or null if it is not in the queue. */
  public @Nullable T find(long serial) {
    Node<T> node = head.load();
    if (serial <= node.serial) {
      return null;
    }
    Map.Entry<Long, Node<T>> landmark = landmarks.floorEntry(serial);
    if (landmark != null && landmark.getKey() > node.serial) {
      node = landmark.getValue();
    }
    while (node != null && node.serial < serial) {
      node = node.load();
    }
    return node == null ? null : node.item;
  }

  /** Visits in order, outside any transaction, every item that is in the queue throughout. */
  public void forEach(Consumer<? super T> visitor) {
    long lastSerial = 0;
    for (Node<T> node = lastKnown(); node != null; node = node.load()) {
      lastSerial = node.serial;
    }
    Node<T> node = head.load().load();
    for (; node != null && node.serial <= lastSerial; node = node.load()) {
      T item = node.item;
      if (item != null) {
        visitor.accept(item);
      }
    }
  }

  /** Returns about how many items there are; exactly, while nothing changes. */
  public long size() {
    long dequeued = head.load().serial;
    return Math.max(0, lastKnown().serial - dequeued);
  }

  private void enqueued(Node<T> node) {
    Node<T> last = lastKnown();
    while (last.serial < node.serial && !tail.compareAndSet(last, node)) {
      last = lastKnown();
    }
    if (node.serial % LANDMARK_SPACING == 0) {
      landmarks.put(node.serial, node);
    }
  }

  private void dequeued(Node<T> node) {
    node.item = null;
    if (node.serial % LANDMARK_SPACING == 0) {
      landmarks.headMap(node.serial, true).clear();
    }
  }

  private Node<T> lastKnown() {
    return requireNonNull(tail.get());
  }

  @SuppressWarnings("unchecked") // Only this queue's nodes are kept under this queue.
  private Node<T> cast(Node<?> node) {
    return (Node<T>) node;
  }
}
