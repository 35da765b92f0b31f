package io.txkv.redis.data;

import io.txkv.store.DirectEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * A list. Its elements have consecutive positions, from the head's in the header. So an element is
 * found at once by its index, and a change in the middle moves the elements of the shorter side.
 */
public final class ListValue extends CollectionValue {
  static final int STATE_WORDS = 1;

  private static final int HEAD = 0;
  private static final byte ELEMENT = 'e';

  /** Sees an element and its index, and returns whether it wants the next. */
  public interface Visitor {
    boolean visit(long index, byte[] element);
  }

  ListValue(Header header) {
    super(header);
  }

  public void push(boolean atHead, byte[] element) {
    if (atHead) {
      header.state[HEAD]--;
    }
    items.put(keyOf(atHead ? 0 : size()), element);
    header.size++;
  }

  /** Removes the first or last element of a list that is not empty. */
  public byte[] pop(boolean atHead) {
    DirectEntry entry = items.remove(keyOf(atHead ? 0 : size() - 1));
    shrink(atHead, 1);
    return items.read(Objects.requireNonNull(entry, "a list has a gap"));
  }

  public byte[] get(long index) {
    return Objects.requireNonNull(items.get(keyOf(index)), "a list has a gap");
  }

  public void set(long index, byte[] element) {
    items.put(keyOf(index), element);
  }

  /** Visits the elements from one index and below another. The visitor must not write. */
  public void visit(long from, long to, boolean reverse, Visitor visitor) {
    long origin = header.state[HEAD] ^ Long.MIN_VALUE;
    items.scan(
        keyOf(from),
        keyOf(to),
        reverse,
        (key, entry) ->
            visitor.visit(Items.longAt(key, Items.PREFIX_BYTES) - origin, items.read(entry)));
  }

  /** Returns the elements from one index and below another. */
  public List<byte[]> range(long from, long to) {
    List<byte[]> elements = new ArrayList<>();
    visit(from, to, false, (index, element) -> elements.add(element));
    return elements;
  }

  /** Inserts an element so that it has the given index. */
  public void insert(long index, byte[] element) {
    if (index < size() - index) {
      List<byte[]> before = range(0, index);
      header.state[HEAD]--;
      setAll(0, before);
    } else {
      setAll(index + 1, range(index, size()));
    }
    set(index, element);
    header.size++;
  }

  /** Removes the elements at some indexes, which are in ascending order. */
  public void removeAll(List<Long> indexes) {
    // The widest run of elements that stay is left in place, and the others close up on it.
    int widest = 0;
    for (int run = 1; run <= indexes.size(); run++) {
      if (runEnd(indexes, run) - runStart(indexes, run)
          > runEnd(indexes, widest) - runStart(indexes, widest)) {
        widest = run;
      }
    }
    List<byte[]> before = new ArrayList<>();
    List<byte[]> after = new ArrayList<>();
    for (int run = 0; run <= indexes.size(); run++) {
      if (run != widest) {
        (run < widest ? before : after).addAll(range(runStart(indexes, run), runEnd(indexes, run)));
      }
    }
    moveAll(widest, before);
    moveAll(runEnd(indexes, widest), after);
    drop(true, widest);
    drop(false, indexes.size() - widest);
  }

  /** Keeps only the elements from one index and below another, by touching the smaller part. */
  public void trim(long from, long to) {
    long kept = to - from;
    if (size() - kept > kept + SMALL_SIZE) {
      List<byte[]> elements = range(from, to);
      clear();
      moveAll(0, elements);
      header.size = kept;
    } else {
      drop(false, size() - to);
      drop(true, from);
    }
  }

  private static long runStart(List<Long> removed, int run) {
    return run == 0 ? 0 : removed.get(run - 1) + 1;
  }

  private long runEnd(List<Long> removed, int run) {
    return run == removed.size() ? size() : removed.get(run);
  }

  private void setAll(long firstIndex, List<byte[]> elements) {
    for (int i = 0; i < elements.size(); i++) {
      set(firstIndex + i, elements.get(i));
    }
  }

  /** Like {@link #setAll}, for a removal, which a full store must take. */
  private void moveAll(long firstIndex, List<byte[]> elements) {
    for (int i = 0; i < elements.size(); i++) {
      items.putBookkeeping(keyOf(firstIndex + i), elements.get(i));
    }
  }

  private void drop(boolean atHead, long count) {
    for (long i = 0; i < count; i++) {
      items.remove(keyOf(atHead ? i : size() - 1 - i));
    }
    shrink(atHead, count);
  }

  private void shrink(boolean atHead, long count) {
    header.state[HEAD] += atHead ? count : 0;
    header.size -= count;
  }

  /** Positions are signed, and flipping the sign bit makes their bytes sort in their order. */
  private byte[] keyOf(long index) {
    long position = header.state[HEAD] + index;
    return itemKey(ELEMENT, Long.BYTES).putLong(position ^ Long.MIN_VALUE).array();
  }
}
