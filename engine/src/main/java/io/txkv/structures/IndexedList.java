package io.txkv.structures;

import io.txkv.medley.Transaction;
import io.txkv.structures.Link.Mark;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The bottom level of a skiplist: a sorted list that alone decides what the map holds. A subclass
 * adds the levels above, which only say where to start walking and take no part in transactions.
 *
 * <pre>
 *   live -- value := null --&gt; dead -- link := Mark --&gt; marked -- predecessor relinked --&gt; gone
 * </pre>
 *
 * <ol>
 *   <li>Keys rise strictly along every link, so a dead node is unlinked before its key returns.
 *   <li>A committed node whose link is not marked is in the list.
 *   <li>A null value and a marked link are final. They prove nothing, and are never recorded.
 *   <li>The index refers only to committed nodes. A transaction reaches its own by their links.
 * </ol>
 *
 * <p>An insert linearizes on the predecessor's link; a replacement or a removal on the node's
 * value. A read records the word that such a change would hit: the value if it finds its key, and
 * otherwise the link that spans the gap. Whoever needs a dead node out of the way unlinks it, which
 * for a transaction's own removal happens speculatively. Alone, every operation is lock-free.
 */
abstract class IndexedList<K, V> implements TxOrderedMap<K, V> {
  /** A walk this long has left the part of the list that the index covers. */
  private static final int LONG_WALK_HOPS = 32;

  /**
   * Where a key belongs. If {@code value} is not null, {@code after} has the key, and {@code
   * before} is only a guess at its predecessor.
   */
  private record Position<K, V>(
      ListNode<K, V> before, @Nullable ListNode<K, V> after, @Nullable V value) {
    ListNode<K, V> match() {
      return Objects.requireNonNull(after);
    }
  }

  final KeyOrder<K> order;
  final ListNode<K, V> head = ListNode.newHead();

  IndexedList(KeyOrder<K> order) {
    this.order = Objects.requireNonNull(order, "order");
  }

  /**
   * Returns the head, or a node below {@code key}, or one that has it if {@code orEqual}. The node
   * may be dead. A null key lies above all others.
   */
  abstract ListNode<K, V> shortcut(@Nullable K key, long prefix, boolean orEqual);

  /** Makes the index lead to a committed node or close to it, unless the node is marked. */
  abstract void index(ListNode<K, V> node);

  /** Takes a node's key out of the index. */
  abstract void unindex(ListNode<K, V> node);

  /** Builds the index of a list that was just loaded with {@code size} nodes. */
  abstract void indexAll(int size);

  /** Runs after the insert of a node has committed. */
  abstract void added(ListNode<K, V> node);

  /** Runs after a removed node has left the list and the index. */
  void removed(ListNode<K, V> node) {}

  @Override
  public final @Nullable V get(Transaction tx, K key) {
    tx.startOperation();
    long prefix = order.prefix(Objects.requireNonNull(key, "key"));
    while (true) {
      Position<K, V> at = find(tx, key, prefix);
      if (at.value == null ? recordGap(tx, at) : recordValue(tx, at)) {
        return at.value;
      }
    }
  }

  @Override
  public final @Nullable V put(Transaction tx, K key, V value) {
    return write(tx, key, value, true);
  }

  @Override
  public final @Nullable V insert(Transaction tx, K key, V value) {
    return write(tx, key, value, false);
  }

  private @Nullable V write(Transaction tx, K key, V value, boolean replace) {
    tx.startOperation();
    Objects.requireNonNull(value, "value");
    long prefix = order.prefix(Objects.requireNonNull(key, "key"));
    while (true) {
      Position<K, V> at = find(tx, key, prefix);
      if (at.value == null) {
        ListNode<K, V> node = new ListNode<>(key, prefix, value, at.after);
        if (at.before.nbtcCas(tx, at.after, node, true, true)) {
          tx.addToCleanups(() -> added(node));
          return null;
        }
      } else if (replace ? changeValue(tx, at, value) : recordValue(tx, at)) {
        return at.value;
      }
    }
  }

  @Override
  public final @Nullable V remove(Transaction tx, K key) {
    tx.startOperation();
    long prefix = order.prefix(Objects.requireNonNull(key, "key"));
    while (true) {
      Position<K, V> at = find(tx, key, prefix);
      if (at.value == null) {
        if (recordGap(tx, at)) {
          return null;
        }
      } else if (changeValue(tx, at, null)) {
        tx.addToCleanups(() -> finishRemoval(at.before, at.match()));
        return at.value;
      }
    }
  }

  private void finishRemoval(ListNode<K, V> likelyBefore, ListNode<K, V> node) {
    Transaction none = Transaction.none();
    ListNode<K, V> next = node.mark(none);
    if (node.indexed) {
      unindex(node);
    }
    if (!likelyBefore.relink(none, node, next)) {
      findFromBelow(none, node.key, node.prefix);
    }
    removed(node);
  }

  private boolean recordGap(Transaction tx, Position<K, V> at) {
    return tx.tryAddToReadSet(at.before, at.after);
  }

  private boolean recordValue(Transaction tx, Position<K, V> at) {
    return at.match().recordValue(tx, at.value);
  }

  private boolean changeValue(Transaction tx, Position<K, V> at, @Nullable V value) {
    return at.match().changeValue(tx, at.value, value);
  }

  @Override
  public final void scan(
      Transaction tx,
      @Nullable K from,
      @Nullable K to,
      boolean reverse,
      BiPredicate<? super K, ? super V> visitor) {
    tx.startOperation();
    if (Keys.isEmptyRange(order, from, to)) {
      return;
    }
    if (reverse) {
      scanDown(tx, from, to, visitor);
    } else {
      scanUp(tx, from, to, visitor);
    }
  }

  private void scanUp(
      Transaction tx, @Nullable K from, @Nullable K to, BiPredicate<? super K, ? super V> visitor) {
    long toPrefix = Keys.prefixOfBound(order, to);
    ListNode<K, V> before = from == null ? head : predecessor(tx, from);
    ListNode<K, V> visited = null;
    while (true) {
      Link<K, V> link = before.nbtcLoad(tx);
      if (link instanceof Mark) {
        before = predecessor(tx, before.key);
        continue;
      }
      ListNode<K, V> node = (ListNode<K, V>) link;
      if (node == null || compare(node, to, toPrefix) >= 0) {
        if (tx.tryAddToReadSet(before, node)) {
          return;
        }
        continue;
      }
      V value = node.value(tx);
      if (value == null) {
        before.relink(tx, node, node.mark(tx));
        continue;
      }
      K reached = visited == null ? from : visited.key;
      int progress = reached == null || before == visited ? 1 : order.compare(node.key, reached);
      boolean startsRange = progress == 0 && visited == null; // So the gap before it is outside.
      if (progress <= 0 && !startsRange) {
        before = node;
      } else if ((startsRange || tx.tryAddToReadSet(before, node)) && node.recordValue(tx, value)) {
        if (!visitor.test(node.key, value)) {
          return;
        }
        before = node;
        visited = node;
      }
    }
  }

  private void scanDown(
      Transaction tx, @Nullable K from, @Nullable K to, BiPredicate<? super K, ? super V> visitor) {
    K bound = to;
    while (true) {
      Position<K, V> at = findFromBelow(tx, bound, Keys.prefixOfBound(order, bound));
      ListNode<K, V> node = at.before;
      int aboveFrom = node == head ? -1 : from == null ? 1 : order.compare(node.key, from);
      if (aboveFrom < 0) {
        if (recordGap(tx, at)) {
          return;
        }
        continue;
      }
      V value = node.value(tx);
      if (value == null) {
        node.mark(tx); // The next search unlinks it.
      } else if (recordGap(tx, at) && node.recordValue(tx, value)) {
        if (!visitor.test(node.key, value) || aboveFrom == 0) {
          return;
        }
        bound = node.key;
      }
    }
  }

  @Override
  public final void forEachValue(Consumer<? super V> visitor) {
    scanUp(
        Transaction.none(),
        null,
        null,
        (key, value) -> {
          visitor.accept(value);
          return true;
        });
  }

  @Override
  public final void load(List<? extends K> keys, List<? extends V> values) {
    Keys.checkLoad(order, keys, values, head.load() == null);
    Iterator<? extends V> value = values.iterator();
    ListNode<K, V> last = head;
    for (K key : keys) {
      ListNode<K, V> node = new ListNode<>(key, order.prefix(key), value.next(), null);
      last.init(node);
      last = node;
    }
    indexAll(keys.size());
  }

  private Position<K, V> find(Transaction tx, K key, long prefix) {
    ListNode<K, V> start = shortcut(key, prefix, true);
    if (start == head || compare(start, key, prefix) != 0) {
      return walk(tx, start, key, prefix);
    }
    V value = start.value(tx);
    return value == null ? findFromBelow(tx, key, prefix) : new Position<>(start, start, value);
  }

  /** Like {@link #find}, but always finds the true predecessor. */
  private Position<K, V> findFromBelow(Transaction tx, @Nullable K key, long prefix) {
    return walk(tx, shortcut(key, prefix, false), key, prefix);
  }

  private ListNode<K, V> predecessor(Transaction tx, K key) {
    return findFromBelow(tx, key, order.prefix(key)).before;
  }

  private Position<K, V> walk(Transaction tx, ListNode<K, V> start, @Nullable K key, long prefix) {
    ListNode<K, V> before = start;
    Link<K, V> link = before.nbtcLoad(tx);
    int hops = 0;
    while (true) {
      if (link instanceof Mark) {
        before = retreat(tx, before);
        link = before.nbtcLoad(tx);
        continue;
      }
      ListNode<K, V> node = (ListNode<K, V>) link;
      int comparison = node == null ? 1 : compare(node, key, prefix);
      if (node == null || comparison > 0) {
        return new Position<>(before, node, null);
      }
      if (comparison == 0) {
        V value = node.value(tx);
        if (value != null) {
          return new Position<>(before, node, value);
        }
      } else {
        link = node.nbtcLoad(tx);
        if (!(link instanceof Mark)) {
          before = node;
          if (++hops % LONG_WALK_HOPS == 0) {
            before = shorten(tx, before, key);
            link = before.nbtcLoad(tx);
          }
          continue;
        }
      }
      before.relink(tx, node, node.mark(tx));
      link = before.nbtcLoad(tx);
    }
  }

  /** Returns a node below a marked one, and spares later searches the same dead end. */
  private ListNode<K, V> retreat(Transaction tx, ListNode<K, V> marked) {
    unindex(marked);
    tx.addToUndos(() -> index(marked)); // The mark may be this transaction's own.
    return shortcut(marked.key, marked.prefix, false);
  }

  /**
   * Makes a long walk shorter next time, and returns the best known node to go on from. A
   * transaction may be among its own nodes, which the index must not see, so it keeps fingers.
   */
  private ListNode<K, V> shorten(Transaction tx, ListNode<K, V> reached, @Nullable K key) {
    if (!tx.isTransactional()) {
      index(reached);
      return reached;
    }
    @SuppressWarnings("unchecked") // Only this method keeps anything under this owner.
    TreeMap<K, ListNode<K, V>> fingers = tx.local(this, TreeMap.class, () -> new TreeMap<>(order));
    while (true) {
      Map.Entry<K, ListNode<K, V>> best =
          key == null ? fingers.lastEntry() : fingers.lowerEntry(key);
      if (best == null || order.compare(best.getKey(), reached.key) <= 0) {
        fingers.put(reached.key, reached);
        return reached;
      }
      if (!best.getValue().isMarked(tx)) {
        return best.getValue();
      }
      fingers.remove(best.getKey());
    }
  }

  private int compare(ListNode<K, V> node, @Nullable K key, long prefix) {
    return Keys.compare(order, node.key, node.prefix, key, prefix);
  }
}
