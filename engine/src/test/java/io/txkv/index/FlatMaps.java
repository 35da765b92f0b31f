package io.txkv.index;

import io.txkv.index.HeapRecords.Entry;
import io.txkv.medley.Transaction;
import io.txkv.medley.TransactionAborted;
import io.txkv.medley.TxManager;
import io.txkv.structures.TxMap;
import io.txkv.structures.TxOrderedMap;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToLongFunction;

/** The flat maps behind the interfaces of the linked ones, so that one set of tests covers all. */
public final class FlatMaps {
  /** Turns keys into bytes that sort as they do, and back. */
  public record Keys<K>(Function<K, byte[]> encode, Function<byte[], K> decode) {
    public static final Keys<byte[]> BYTES = new Keys<>(key -> key, key -> key);
    public static final Keys<Long> LONGS =
        new Keys<>(
            key -> ByteBuffer.allocate(Long.BYTES).putLong(key ^ Long.MIN_VALUE).array(),
            bytes -> ByteBuffer.wrap(bytes).getLong() ^ Long.MIN_VALUE);
  }

  private static final TxManager MANAGER = new TxManager();

  private FlatMaps() {}

  /** Returns a hash that keeps only so many leading bits. */
  public static ToLongFunction<byte[]> hashOf(int bits) {
    return key -> {
      long hash = key.length;
      for (byte next : key) {
        hash = (hash + next) * 0x9e3779b97f4a7c15L;
        hash ^= hash >>> 29;
      }
      return bits == 0 ? 0 : hash & (-1L << (Long.SIZE - bits));
    };
  }

  /**
   * A flat map. A {@code restless} one starts to rebuild the key's node after each write, and
   * leaves that for whoever comes next to finish, as a thread that had stopped there would.
   */
  public static class Plain<K, V> implements TxMap<K, V> {
    final HeapRecords<V> records = new HeapRecords<>();
    final FlatMap<Entry<V>> index;
    final Keys<K> keys;
    private final boolean restless;

    private Plain(
        Keys<K> keys, boolean restless, Function<HeapRecords<V>, FlatMap<Entry<V>>> maker) {
      this.keys = keys;
      this.restless = restless;
      this.index = maker.apply(records);
    }

    @Override
    public V get(Transaction tx, K key) {
      return valueOf(index.get(tx, keys.encode.apply(key)));
    }

    @Override
    public V put(Transaction tx, K key, V value) {
      byte[] bytes = keys.encode.apply(key);
      return write(tx, bytes, in -> index.put(in, bytes, records.append(bytes, value)));
    }

    @Override
    public V insert(Transaction tx, K key, V value) {
      byte[] bytes = keys.encode.apply(key);
      return write(tx, bytes, in -> index.insert(in, bytes, records.append(bytes, value)));
    }

    @Override
    public V remove(Transaction tx, K key) {
      byte[] bytes = keys.encode.apply(key);
      return write(tx, bytes, in -> index.remove(in, bytes));
    }

    @Override
    public void forEachValue(Consumer<? super V> visitor) {
      index.forEachAddress(address -> visitor.accept(records.load(address).value()));
    }

    /** Returns the node that has a key now. */
    Node nodeOf(K key) {
      return nodeOfBytes(keys.encode.apply(key));
    }

    void startRebuild(K key) {
      startRebuildAt(keys.encode.apply(key));
    }

    void rebuild(K key) {
      startRebuild(key);
      nodeOf(key).isCurrentElseFinish();
    }

    /** Moves a key's record as the cleaner would, and returns whether the index followed. */
    boolean move(K key) {
      Entry<V> record = index.get(Transaction.none(), keys.encode.apply(key));
      return records.move(index.locate(record.key(), record.address()), record);
    }

    private Node nodeOfBytes(byte[] key) {
      return index instanceof FlatHashMap<Entry<V>> map
          ? map.tableFor(map.tagOf(key))
          : ((BTree<Entry<V>>) index).leafFor(key);
    }

    private void startRebuildAt(byte[] key) {
      if (index instanceof FlatHashMap<Entry<V>> map) {
        map.startReplacing((Table) nodeOfBytes(key));
      } else {
        ((BTree<Entry<V>>) index).startReplacing((Leaf) nodeOfBytes(key), true);
      }
    }

    private V write(Transaction tx, byte[] key, Function<Transaction, Entry<V>> operation) {
      Entry<V> old = tx.isTransactional() ? operation.apply(tx) : alone(operation);
      if (restless) {
        startRebuildAt(key);
      }
      return valueOf(old);
    }

    private Entry<V> alone(Function<Transaction, Entry<V>> operation) {
      while (true) {
        try (Transaction tx = MANAGER.txBegin()) {
          Entry<V> old = operation.apply(tx);
          tx.txEnd();
          return old;
        } catch (TransactionAborted lost) {
          // Try again.
        }
      }
    }

    private V valueOf(Entry<V> record) {
      return record == null ? null : record.value();
    }
  }

  /** A B-tree. */
  public static final class Ordered<K, V> extends Plain<K, V> implements TxOrderedMap<K, V> {
    public Ordered(Keys<K> keys, boolean restless) {
      super(keys, restless, BTree::new);
    }

    BTree<Entry<V>> tree() {
      return (BTree<Entry<V>>) index;
    }

    @Override
    public void scan(
        Transaction tx, K from, K to, boolean reverse, BiPredicate<? super K, ? super V> visitor) {
      tree()
          .scan(
              tx,
              from == null ? null : keys.encode.apply(from),
              to == null ? null : keys.encode.apply(to),
              reverse,
              (key, record) -> visitor.test(keys.decode.apply(key), record.value()));
    }

    @Override
    public void load(List<? extends K> sortedKeys, List<? extends V> values) {
      BTree<Entry<V>>.Loader loader = tree().loader();
      for (int i = 0; i < sortedKeys.size(); i++) {
        byte[] key = keys.encode.apply(sortedKeys.get(i));
        loader.add(key, records.append(key, values.get(i)).address());
      }
      loader.finish();
    }
  }

  /** Returns a hash map whose hash has so many bits. */
  public static <K, V> Plain<K, V> hashed(Keys<K> keys, int hashBits, boolean restless) {
    return new Plain<>(keys, restless, records -> new FlatHashMap<>(records, hashOf(hashBits)));
  }
}
