package io.txkv.bench.tpcc;

import io.txkv.bench.harness.BenchFailure;
import java.util.Arrays;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A skiplist for each table, and transactions over them. */
interface Database {
  /** Runs {@code body} as one transaction, again after each conflict. An exception aborts it. */
  void transact(Consumer<Rows> body);

  /** Makes all commits durable. */
  default void sync() {}

  /** The tables as one transaction sees them. */
  interface Rows {
    /** Returns a copy of a row, or null. */
    byte @Nullable [] find(Table table, byte[] key);

    void put(Table table, byte[] key, byte[] row);

    /** Visits keys and rows in order, from {@code from} up to but not including {@code to}. */
    void scan(Table table, byte[] from, byte[] to, BiConsumer<byte[], byte[]> visitor);

    /** Returns a copy of a row that must exist. */
    default byte[] get(Table table, byte[] key) {
      byte[] row = find(table, key);
      if (row == null) {
        throw new BenchFailure("wrong answer: no " + table.label + " " + Arrays.toString(key));
      }
      return row;
    }
  }
}
