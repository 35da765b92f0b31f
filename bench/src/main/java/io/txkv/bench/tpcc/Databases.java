package io.txkv.bench.tpcc;

import io.txkv.medley.Transaction;
import io.txkv.medley.TxManager;
import io.txkv.store.Store;
import io.txkv.store.StoreTransaction;
import io.txkv.store.StructureType;
import io.txkv.structures.FraserSkipList;
import io.txkv.structures.KeyOrder;
import io.txkv.structures.TxOrderedMap;
import java.util.EnumMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The two databases that the paper compares: Medley on the heap, and txMontage in a store. */
final class Databases {
  private Databases() {}

  static Database onHeap() {
    TxManager manager = new TxManager();
    Map<Table, TxOrderedMap<byte[], byte[]>> tables = new EnumMap<>(Table.class);
    for (Table table : Table.values()) {
      tables.put(table, new FraserSkipList<>(KeyOrder.BYTES));
    }
    return body ->
        manager.transact(
            tx -> {
              body.accept(new HeapRows(tables, tx));
              return true;
            });
  }

  /** Creates the tables that the store lacks. */
  static Database in(Store store) {
    for (Table table : Table.values()) {
      store.transact(tx -> tx.create(table.label, StructureType.SKIPLIST));
    }
    return new Stored(store);
  }

  private record Stored(Store store) implements Database {
    @Override
    public void transact(Consumer<Rows> body) {
      store.transact(
          tx -> {
            body.accept(new StoredRows(tx));
            return true;
          });
    }

    @Override
    public void sync() {
      store.sync();
    }
  }

  private record StoredRows(StoreTransaction tx) implements Database.Rows {
    @Override
    public byte @Nullable [] find(Table table, byte[] key) {
      return tx.get(table.label, key);
    }

    @Override
    public void put(Table table, byte[] key, byte[] row) {
      tx.put(table.label, key, row);
    }

    @Override
    public void scan(Table table, byte[] from, byte[] to, BiConsumer<byte[], byte[]> visitor) {
      tx.scan(table.label, from, to, 0).forEach(row -> visitor.accept(row.key(), row.value()));
    }
  }

  private record HeapRows(Map<Table, TxOrderedMap<byte[], byte[]>> tables, Transaction tx)
      implements Database.Rows {
    @Override
    public byte @Nullable [] find(Table table, byte[] key) {
      byte[] row = map(table).get(tx, key);
      return row == null ? null : row.clone();
    }

    @Override
    public void put(Table table, byte[] key, byte[] row) {
      map(table).put(tx, key, row);
    }

    @Override
    public void scan(Table table, byte[] from, byte[] to, BiConsumer<byte[], byte[]> visitor) {
      map(table)
          .scan(
              tx,
              from,
              to,
              false,
              (key, row) -> {
                visitor.accept(key, row);
                return true;
              });
    }

    private TxOrderedMap<byte[], byte[]> map(Table table) {
      return Objects.requireNonNull(tables.get(table));
    }
  }
}
