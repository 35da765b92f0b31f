package io.txkv.index;

import io.txkv.medley.FlatWord;
import io.txkv.medley.Transaction;
import io.txkv.medley.TxWord;
import java.util.Map;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A first-in, first-out queue of flat words. Each item has a serial, which says where its word lies
 * in a row of chunks.
 *
 * <ol>
 *   <li>The words from the head up to the tail are live, and those from the tail on are unwritten.
 *   <li>An enqueue changes the tail and its word, and a dequeue the head and its word. Finding the
 *       queue empty reads the head and its word. So the two ends conflict only if they meet.
 *   <li>A chunk is let go once the head has passed it. An attempt that is bound to fail may make it
 *       again, and that one goes with the next.
 * </ol>
 *
 * @param <V> the type of a record
 */
public final class FlatQueue<V extends Value> {
  private static final int CHUNK_SHIFT = 7;
  private static final int CHUNK_WORDS = 1 << CHUNK_SHIFT;

  /** A serial, and the chunk that has its word. */
  private record End(long serial, Node chunk) {}

  private final Values<V> values;

  /** By number. Chunks are not linked, so that a stalled reader holds on to no later one. */
  private final ConcurrentNavigableMap<Long, Node> chunks = new ConcurrentSkipListMap<>();

  private final TxWord<End> head;
  private final TxWord<End> tail;

  /** Creates an empty queue, whose first item will have the serial 1. */
  public FlatQueue(Values<V> values) {
    this.values = values;
    End start = new End(1, chunkAmong(chunks, 1));
    head = new TxWord<>(start);
    tail = new TxWord<>(start);
  }

  /** Fills a new queue, before any other use, with the items from {@code firstSerial} on. */
  public void load(long firstSerial, long[] addresses) {
    chunks.clear();
    End end = new End(firstSerial, chunkAmong(chunks, firstSerial));
    head.init(end);
    for (long address : addresses) {
      end.chunk.words[indexOf(end.serial)] = FlatWord.live(address);
      end = after(end);
    }
    tail.init(end);
  }

  /** Adds an item, and returns its serial. */
  public long enqueue(Transaction tx, V item) {
    tx.startOperation();
    End last;
    do {
      last = tail.nbtcLoad(tx);
    } while (!tail.nbtcCas(tx, last, after(last), true, true));
    replace(tx, last, item);
    return last.serial;
  }

  /** Removes the first item and returns it, or null. */
  public @Nullable V dequeue(Transaction tx) {
    tx.startOperation();
    while (true) {
      End first = head.nbtcLoad(tx);
      Slot<V> slot = new ItemSlot(first.chunk, first.serial);
      V item = slot.load(tx);
      if (item == null && tx.tryAddToReadSet(head, first)) {
        slot.read(tx);
        return null;
      }
      if (item != null && head.nbtcCas(tx, first, after(first), true, true)) {
        if (!slot.write(tx, null)) {
          item = replace(tx, first, null); // The cleaner has moved it.
        }
        if (indexOf(first.serial + 1) == 0) {
          tx.addToCleanups(() -> chunks.headMap(first.serial >>> CHUNK_SHIFT, true).clear());
        }
        return item;
      }
    }
  }

  /** Returns the item that has {@code skip} others before it, or null. */
  public @Nullable V peek(Transaction tx, int skip) {
    tx.startOperation();
    while (true) {
      End first = head.nbtcLoad(tx);
      long serial = first.serial + skip;
      boolean isNear = indexOf(first.serial) + (long) skip < CHUNK_WORDS;
      Node chunk = isNear ? first.chunk : chunks.get(serial >>> CHUNK_SHIFT);
      Slot<V> slot = chunk == null ? null : new ItemSlot(chunk, serial);
      V item = slot == null ? null : slot.load(tx);
      if (tx.tryAddToReadSet(head, first)) {
        if (slot != null) {
          slot.read(tx);
          return item;
        }
        End last = tail.nbtcLoad(tx);
        if (last.serial <= serial && tx.tryAddToReadSet(tail, last)) {
          return null;
        }
        tx.startOperation(); // The chunk has just been made, or else this attempt has lost.
      }
    }
  }

  /** Returns where an item's committed address is held, or null if that is not {@code address}. */
  public @Nullable Location locate(long serial, long address) {
    Node chunk = chunks.get(serial >>> CHUNK_SHIFT);
    Slot<V> slot = chunk == null ? null : new ItemSlot(chunk, serial);
    return slot != null && slot.peek() == FlatWord.live(address) ? slot : null;
  }

  /** Visits the addresses of the committed items that are there throughout, and maybe others. */
  public void forEachAddress(LongConsumer visitor) {
    long lastChunk = tail.load().serial >>> CHUNK_SHIFT;
    for (Map.Entry<Long, Node> chunk : chunks.headMap(lastChunk, true).entrySet()) {
      for (int index = 0; index < CHUNK_WORDS; index++) {
        long word = new ItemSlot(chunk.getValue(), (chunk.getKey() << CHUNK_SHIFT) + index).peek();
        if (FlatWord.isLive(word)) {
          visitor.accept(FlatWord.body(word));
        }
      }
    }
  }

  /** Writes the word at an end that {@code tx} has moved on from, and returns what it held. */
  private @Nullable V replace(Transaction tx, End end, @Nullable V item) {
    while (true) {
      Slot<V> slot = new ItemSlot(end.chunk, end.serial);
      V old = slot.load(tx);
      if (slot.write(tx, item)) {
        return old;
      }
    }
  }

  private End after(End end) {
    long next = end.serial + 1;
    return new End(next, indexOf(next) != 0 ? end.chunk : chunkAmong(chunks, next));
  }

  private static Node chunkAmong(Map<Long, Node> chunks, long serial) {
    return chunks.computeIfAbsent(
        serial >>> CHUNK_SHIFT, unused -> new Node(new long[CHUNK_WORDS]));
  }

  private static int indexOf(long serial) {
    return (int) serial & (CHUNK_WORDS - 1);
  }

  /** The word of one serial. Its chunk is never rebuilt. */
  private final class ItemSlot extends Slot<V> {
    private final long serial;

    ItemSlot(Node chunk, long serial) {
      super(chunk, indexOf(serial));
      this.serial = serial;
    }

    @Override
    Values<V> values() {
      return values;
    }

    @Override
    Node currentNode() {
      return node;
    }

    @Override
    boolean isInRangeOf(Node other) {
      return other == node;
    }

    @Override
    int indexIn(Node other) {
      return at;
    }

    @Override
    int claim() {
      return at;
    }

    @Override
    protected Object index() {
      return FlatQueue.this;
    }

    @Override
    protected long identity() {
      return serial * 0x9e3779b97f4a7c15L + System.identityHashCode(FlatQueue.this);
    }
  }
}
