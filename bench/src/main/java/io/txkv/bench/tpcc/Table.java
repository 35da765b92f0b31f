package io.txkv.bench.tpcc;

import java.nio.ByteBuffer;
import java.util.Locale;

/**
 * The tables. A key is its columns as big-endian ints. A row has the size that the specification
 * gives as typical: the {@link Column}s that transactions compute with, then filler for its text.
 */
enum Table {
  /** Keyed by warehouse. */
  WAREHOUSE(89),
  /** Keyed by warehouse and district. */
  DISTRICT(95),
  /** Keyed by warehouse, district and customer. */
  CUSTOMER(655),
  /** An index, keyed by warehouse, district, last name and customer. */
  CUSTOMER_BY_NAME(0),
  /** Keyed by the customer's key and the number of that customer's payment. */
  HISTORY(46),
  /** Keyed by warehouse, district and order. */
  ORDER(24),
  /** Keyed as {@link #ORDER} is. */
  NEW_ORDER(8),
  /** Keyed by the order's key and the line's number. */
  ORDER_LINE(54),
  /** Keyed by item. */
  ITEM(82),
  /** Keyed by warehouse and item. */
  STOCK(306);

  final String label = name().toLowerCase(Locale.ROOT);
  private final int rowBytes;

  Table(int rowBytes) {
    this.rowBytes = rowBytes;
  }

  byte[] newRow() {
    return new byte[rowBytes];
  }

  static byte[] key(int... columns) {
    ByteBuffer key = ByteBuffer.allocate(columns.length * Integer.BYTES);
    for (int column : columns) {
      key.putInt(column);
    }
    return key.array();
  }

  static int keyColumn(byte[] key, int index) {
    return ByteBuffer.wrap(key).getInt(index * Integer.BYTES);
  }
}
