package io.txkv.structures;

import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.source;
import static io.txkv.store.TestStore.text;

import io.txkv.index.FlatMaps;
import io.txkv.medley.Transaction;
import io.txkv.medley.TxManager;
import io.txkv.store.Op;
import io.txkv.store.StoreTransaction;
import io.txkv.store.StructureType;
import io.txkv.store.TestStore;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.function.Function;

/** A transient or persistent map behind one interface. Text stands for bytes, in ISO 8859-1. */
interface MapUnderTest extends AutoCloseable {
  /** The operations of one transaction. Entries are given as {@code key=value}. */
  interface Session {
    String get(String key);

    String put(String key, String value);

    boolean insert(String key, String value);

    String remove(String key);

    List<String> scan(String from, String to, boolean reverse, int limit);
  }

  /** Runs one transaction. An exception from the body aborts it. */
  void transact(Consumer<Session> body);

  @Override
  default void close() {}

  /**
   * A map on the heap. Each transaction gets one attempt, as a lone thread must never need more.
   */
  record Transient<K>(TxMap<K, String> map, Function<String, K> encode, Function<K, String> decode)
      implements MapUnderTest {
    static MapUnderTest of(MapKind kind) {
      return !kind.isOrdered()
          ? new Transient<String>(
              kind.newHashed(new FlatMaps.Keys<>(TestStore::bytes, TestStore::text)),
              key -> key,
              key -> key)
          : new Transient<>(kind.newOrdered(KeyOrder.BYTES), TestStore::bytes, TestStore::text);
    }

    @Override
    public void transact(Consumer<Session> body) {
      try (Transaction tx = new TxManager().txBegin()) {
        body.accept(session(tx));
        tx.txEnd();
      }
    }

    Session session(Transaction tx) {
      return new Session() {
        @Override
        public String get(String key) {
          return map.get(tx, encode.apply(key));
        }

        @Override
        public String put(String key, String value) {
          return map.put(tx, encode.apply(key), value);
        }

        @Override
        public boolean insert(String key, String value) {
          return map.insert(tx, encode.apply(key), value) == null;
        }

        @Override
        public String remove(String key) {
          return map.remove(tx, encode.apply(key));
        }

        @Override
        public List<String> scan(String from, String to, boolean reverse, int limit) {
          List<String> seen = new ArrayList<>();
          ((TxOrderedMap<K, String>) map)
              .scan(
                  tx,
                  from == null ? null : encode.apply(from),
                  to == null ? null : encode.apply(to),
                  reverse,
                  (key, value) -> seen.add(decode.apply(key) + "=" + value) && seen.size() < limit);
          return seen;
        }
      };
    }
  }

  /** A map in a store on the simulated medium. */
  final class Persistent implements MapUnderTest {
    private static final String NAME = "map";

    private TestStore fixture = new TestStore();

    Persistent(MapKind kind) {
      StructureType type =
          switch (kind) {
            case HASH -> StructureType.MICHAEL_HASH;
            case FLAT_HASH, RESTLESS_COLLIDING_HASH -> StructureType.HASH;
            case BTREE, RESTLESS_BTREE -> StructureType.BTREE;
            case FRASER, FRASER_WITH_MANY_TOWERS -> StructureType.SKIPLIST;
            case ROTATING -> StructureType.ROTATING_SKIPLIST;
            case TREE -> StructureType.BST;
          };
      fixture.run(new Op.Create(NAME, type));
      sync();
    }

    @Override
    public void transact(Consumer<Session> body) {
      fixture.store.transact(
          tx -> {
            body.accept(new StoreSession(tx));
            return null;
          });
    }

    void sync() {
      fixture.store.sync();
    }

    /** Does some of what the store's own threads would. */
    void upkeep(Random random) {
      if (random.nextBoolean()) {
        fixture.log.advance();
      } else {
        fixture.log.clean();
      }
    }

    void crashAndRecover(long seed) {
      try (TestStore crashed = fixture) {
        fixture = crashed.afterCrash(seed);
      }
    }

    @Override
    public void close() {
      fixture.close();
    }

    private record StoreSession(StoreTransaction tx) implements Session {
      @Override
      public String get(String key) {
        return text(tx.get(NAME, bytes(key)));
      }

      @Override
      public String put(String key, String value) {
        return text(
            tx.execute(new Op.Put(NAME, bytes(key), source(value), Op.Expiry.NEVER, true)).value());
      }

      @Override
      public boolean insert(String key, String value) {
        return tx.insert(NAME, bytes(key), bytes(value));
      }

      @Override
      public String remove(String key) {
        return text(tx.execute(new Op.Remove(NAME, bytes(key), true)).value());
      }

      @Override
      public List<String> scan(String from, String to, boolean reverse, int limit) {
        byte[] low = from == null ? null : bytes(from);
        byte[] high = to == null ? null : bytes(to);
        return tx
            .execute(new Op.Scan(NAME, low, high, null, limit, reverse, Op.Check.NONE))
            .entries()
            .stream()
            .map(entry -> text(entry.key()) + "=" + text(entry.value()))
            .toList();
      }
    }
  }
}
