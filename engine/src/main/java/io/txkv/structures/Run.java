package io.txkv.structures;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The nodes between two towers of a {@link FraserSkipList}, in order and with their prefixes side
 * by side. Searching it costs a few neighbouring cache lines, where walking the list would cost a
 * miss for each node. It is immutable.
 */
final class Run<K, V> {
  private static final int PREFIXES_PER_LINE = 8;
  private static final Run<?, ?> EMPTY = new Run<>(new long[0], new ListNode<?, ?>[0]);

  private final long[] prefixes;
  private final ListNode<?, ?>[] nodes;

  private Run(long[] prefixes, ListNode<?, ?>[] nodes) {
    this.prefixes = prefixes;
    this.nodes = nodes;
  }

  @SuppressWarnings("unchecked") // It holds no node of any type.
  static <K, V> Run<K, V> empty() {
    return (Run<K, V>) EMPTY;
  }

  static <K, V> Run<K, V> of(ListNode<K, V> node) {
    return new Run<>(new long[] {node.prefix}, new ListNode<?, ?>[] {node});
  }

  static <K, V> Run<K, V> of(List<ListNode<K, V>> nodes) {
    long[] prefixes = new long[nodes.size()];
    for (int i = 0; i < prefixes.length; i++) {
      prefixes[i] = nodes.get(i).prefix;
    }
    return new Run<>(prefixes, nodes.toArray(new ListNode<?, ?>[0]));
  }

  int size() {
    return prefixes.length;
  }

  @SuppressWarnings("unchecked") // Only nodes of one map are ever put together.
  ListNode<K, V> get(int index) {
    return (ListNode<K, V>) nodes[index];
  }

  /** Counts the nodes below a key, or up to it if {@code orEqual}. A null key lies above all. */
  int rank(KeyOrder<K> order, @Nullable K key, long prefix, boolean orEqual) {
    if (key == null) {
      return size();
    }
    // Unlike a binary search, a straight pass lets the processor fetch the lines all at once.
    int low = 0;
    while (low < size() && prefixes[low] < prefix) {
      low++;
    }
    int high = low;
    while (high < size() && prefixes[high] == prefix) {
      high++;
    }
    while (low < high) {
      int middle = (low + high) >>> 1;
      int comparison = order.compare(get(middle).key, key);
      if (comparison == 0) {
        return orEqual ? middle + 1 : middle;
      } else if (comparison < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** Reads from each of its cache lines. The result means nothing, but must be kept. */
  int touch() {
    int sum = 0;
    for (int i = 0; i < prefixes.length; i += PREFIXES_PER_LINE) {
      sum += (int) prefixes[i] + (nodes[i] == null ? 1 : 0);
    }
    return sum;
  }

  /** Returns the last node whose prefix is at most this one, or else {@code before}. */
  ListNode<K, V> near(long prefix, ListNode<K, V> before) {
    int count = 0;
    while (count < size() && prefixes[count] <= prefix) {
      count++;
    }
    return count == 0 ? before : get(count - 1);
  }

  Run<K, V> slice(int start, int end) {
    return new Run<>(
        Arrays.copyOfRange(prefixes, start, end), Arrays.copyOfRange(nodes, start, end));
  }

  /** Adds a run that is not empty, in place of any nodes that lie within its range. */
  Run<K, V> with(KeyOrder<K> order, Run<K, V> other) {
    ListNode<K, V> first = other.get(0);
    ListNode<K, V> last = other.get(other.size() - 1);
    int start = rank(order, first.key, first.prefix, false);
    return replace(start, rank(order, last.key, last.prefix, true), other);
  }

  Run<K, V> without(ListNode<K, V> node) {
    for (int i = 0; i < nodes.length; i++) {
      if (nodes[i] == node) {
        return replace(i, i + 1, empty());
      }
    }
    return this;
  }

  private Run<K, V> replace(int start, int end, Run<K, V> middle) {
    int size = size() - (end - start) + middle.size();
    Run<K, V> result = new Run<>(new long[size], new ListNode<?, ?>[size]);
    result.fill(0, this, 0, start);
    result.fill(start, middle, 0, middle.size());
    result.fill(start + middle.size(), this, end, size() - end);
    return result;
  }

  private void fill(int at, Run<K, V> source, int start, int count) {
    System.arraycopy(source.prefixes, start, prefixes, at, count);
    System.arraycopy(source.nodes, start, nodes, at, count);
  }
}
