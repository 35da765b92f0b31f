package io.txkv.structures;

import static java.util.Objects.requireNonNull;

import io.txkv.medley.Transaction;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Michael's lock-free hash table as one split-ordered list, with a hash that the caller chooses. It
 * is public only for the store and may change in any release: use {@link MichaelHashMap}.
 *
 * <p>A node's link is null, the next node, or a {@link Marked}. A node is in the map from the CAS
 * that links it until the CAS that marks its link. Put marks the old entry with a link to the new
 * one, so both happen at once.
 *
 * <ol>
 *   <li>The list is sorted by order. A new key goes behind all others of the same order.
 *   <li>A marked link never changes, and a sentinel is never marked.
 *   <li>A search that finds a key linearizes on that entry's own link, which any put or remove of
 *       it must mark. One that misses linearizes on the unmarked link where it would be inserted.
 *   <li>Unlinking a marked node leaves both of those in charge, so it fails no reader.
 * </ol>
 *
 * <p>Outside transactions every operation is lock-free. The table grows a few buckets at a time, in
 * the cleanups of inserts, and never shrinks.
 *
 * @param <K> the type of keys
 * @param <V> the type of values
 */
public final class HashIndex<K, V> implements TxMap<K, V> {
  /** Where a {@link #visit} starts, and what it returns if it reached the end. */
  public static final int EDGE = Integer.MIN_VALUE;

  private static final int LONG_WALK_STEPS = 24;
  private static final int MOST_BUCKETS_AT_ONCE = 256;

  private enum Action {
    GET,
    INSERT,
    PUT,
    REMOVE
  }

  /** The link of a node that has left the map. */
  private record Marked(@Nullable Object next) {}

  private static final class Entry<K, V> extends HashNode {
    final K key;
    final V value;

    Entry(int hash, K key, V value) {
      super(hash, true);
      this.key = key;
      this.value = requireNonNull(value, "value");
    }
  }

  private final ToIntFunction<K> hash;
  private final BiPredicate<K, K> areEqual;
  private final Buckets buckets = new Buckets();
  private final LongAdder size = new LongAdder();

  /** Creates an empty table. Buckets are chosen by the high bits of the hash. */
  public HashIndex(ToIntFunction<K> hash, BiPredicate<K, K> areEqual) {
    this.hash = hash;
    this.areEqual = areEqual;
  }

  @Override
  public @Nullable V get(Transaction tx, K key) {
    return access(tx, Action.GET, key, hash.applyAsInt(key) | 1, null);
  }

  @Override
  public @Nullable V insert(Transaction tx, K key, V value) {
    HashNode entry = new Entry<>(hash.applyAsInt(key), key, value);
    return access(tx, Action.INSERT, key, entry.order, entry);
  }

  @Override
  public @Nullable V put(Transaction tx, K key, V value) {
    HashNode entry = new Entry<>(hash.applyAsInt(key), key, value);
    return access(tx, Action.PUT, key, entry.order, entry);
  }

  @Override
  public @Nullable V remove(Transaction tx, K key) {
    return access(tx, Action.REMOVE, key, hash.applyAsInt(key) | 1, null);
  }

  @Override
  public void forEachValue(Consumer<? super V> visitor) {
    visit(
        Transaction.none(),
        EDGE,
        value -> {
          visitor.accept(value);
          return true;
        });
  }

  /**
   * Visits values from {@code position} on, and returns the position to go on from. Once the
   * visitor has returned false it is still shown the other entries that have the same hash.
   */
  public int visit(Transaction tx, int position, Predicate<V> visitor) {
    tx.startOperation();
    List<Entry<K, V>> alike =
        new ArrayList<>(); // Held back until complete, so that a restart repeats none.
    int from = position;
    HashNode previous = buckets.sentinelFor(from);
    Object link = readLink(tx, previous);
    while (link instanceof HashNode node) {
      if (!alike.isEmpty() && node.order != alike.get(0).order) {
        from = alike.get(0).order + 1;
        if (!showAll(alike, visitor)) {
          return from;
        }
      }
      link = readLink(tx, node);
      if (!(link instanceof Marked marked)) {
        previous = node;
        if (node.isEntry() && node.order >= from) {
          alike.add(entry(node));
        }
      } else if (previous.relink(tx, node, marked.next)) {
        link = marked.next;
      } else {
        // A marked link is no way on: its transaction may have put the key back before it.
        alike.clear();
        previous = buckets.sentinelFor(from);
        link = readLink(tx, previous);
      }
    }
    // Whether a sentinel follows depends on the table's past, and must not show in the result.
    int next = alike.isEmpty() ? EDGE : alike.get(0).order + 1;
    return showAll(alike, visitor) ? EDGE : next;
  }

  /** Empties the list into the visitor, and returns whether that wants more. */
  private boolean showAll(List<Entry<K, V>> entries, Predicate<V> visitor) {
    boolean wantsMore = true;
    for (Entry<K, V> entry : entries) {
      wantsMore &= visitor.test(entry.value);
    }
    entries.clear();
    return wantsMore;
  }

  private static @Nullable Object readLink(Transaction tx, HashNode node) {
    Object link;
    do {
      link = node.nbtcLoad(tx);
    } while (!tx.tryAddToReadSet(node, link));
    return link;
  }

  /** Searches, unlinking what is marked on the way, and acts. A null key matches no entry. */
  private @Nullable V access(
      Transaction tx, Action action, @Nullable K key, int order, @Nullable HashNode fresh) {
    tx.startOperation();
    search:
    while (true) {
      HashNode previous = buckets.sentinelFor(order);
      Object link = previous.nbtcLoad(tx);
      for (int steps = 1; link instanceof HashNode node && node.order <= order; steps++) {
        Object next = node.nbtcLoad(tx);
        if (next instanceof Marked marked) {
          if (!previous.relink(tx, node, marked.next)) {
            continue search;
          }
          link = marked.next;
        } else if (node.order == order && key != null && areEqual.test(entry(node).key, key)) {
          if (actOnPresent(tx, action, previous, node, next, fresh)) {
            return entry(node).value;
          }
          continue search;
        } else if (steps % LONG_WALK_STEPS == 0 && tx.isTransactional()) {
          previous = tx.local(this, Fingers.class, Fingers::new).skip(tx, node, order);
          link = previous.nbtcLoad(tx);
          if (link instanceof Marked) {
            continue search;
          }
        } else {
          previous = node;
          link = next;
        }
      }
      if (fresh == null ? tx.tryAddToReadSet(previous, link) : link(tx, previous, link, fresh)) {
        return null;
      }
    }
  }

  private boolean actOnPresent(
      Transaction tx,
      Action action,
      HashNode previous,
      HashNode node,
      @Nullable Object next,
      @Nullable HashNode fresh) {
    if (action == Action.GET || action == Action.INSERT) {
      return tx.tryAddToReadSet(node, next);
    }
    if (fresh != null) {
      fresh.init(next);
    }
    Object successor = fresh != null ? fresh : next;
    if (!node.nbtcCas(tx, next, new Marked(successor), true, true)) {
      return false;
    }
    tx.addToCleanups(
        () -> {
          if (action == Action.REMOVE) {
            size.decrement();
          }
          if (!previous.relink(Transaction.none(), node, successor)) {
            access(Transaction.none(), Action.GET, null, node.order, null);
          }
        });
    return true;
  }

  private boolean link(Transaction tx, HashNode previous, @Nullable Object next, HashNode fresh) {
    fresh.init(next);
    if (!previous.nbtcCas(tx, next, fresh, true, true)) {
      return false;
    }
    if (fresh.isEntry()) {
      tx.addToCleanups(() -> added(fresh.order));
    }
    return true;
  }

  private void added(int order) {
    size.increment();
    // Reading the size costs a cache miss for each other writer, so a large table samples it.
    if ((order & 0x3e) == 0 || buckets.count() < 64) {
      grow();
    }
  }

  private static long bucketsFor(long entries) {
    return entries * 4 / 5;
  }

  private void grow() {
    long wanted = bucketsFor(size.sum());
    for (int i = 0, bucket;
        i < MOST_BUCKETS_AT_ONCE && (bucket = buckets.claim(wanted)) >= 0;
        i++) {
      HashNode sentinel = new HashNode(Buckets.orderOf(bucket), false);
      access(Transaction.none(), Action.INSERT, null, sentinel.order, sentinel);
      buckets.set(bucket, sentinel);
    }
  }

  @SuppressWarnings("unchecked") // Every node of odd order is an entry.
  private Entry<K, V> entry(HashNode node) {
    return (Entry<K, V>) node;
  }

  /**
   * One transaction's shortcuts into long chains. The table cannot grow over inserts that have not
   * committed, so without these a transaction of many inserts would take quadratic time.
   */
  private static final class Fingers {
    private final TreeMap<Integer, HashNode> byOrder = new TreeMap<>();

    /** Returns the best known node before {@code order}, given that the walk has come to one. */
    HashNode skip(Transaction tx, HashNode reached, int order) {
      Map.Entry<Integer, HashNode> finger = byOrder.lowerEntry(order);
      if (finger == null || finger.getKey() < reached.order) {
        byOrder.put(reached.order, reached);
      } else if (finger.getValue().nbtcLoad(tx) instanceof Marked) {
        byOrder.remove(finger.getKey());
      } else if (finger.getKey() > reached.order) {
        return finger.getValue();
      }
      return reached;
    }
  }
}
