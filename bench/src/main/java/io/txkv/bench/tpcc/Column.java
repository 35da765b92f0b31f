package io.txkv.bench.tpcc;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** The numeric columns, by the specification's names. Money is in cents, a rate in 1/10,000. */
enum Column {
  W_YTD(0),
  W_TAX(1),
  D_YTD(0),
  D_TAX(1),
  D_NEXT_O_ID(2),
  C_BALANCE(0),
  C_YTD_PAYMENT(1),
  C_PAYMENT_CNT(2),
  C_DISCOUNT(3),
  C_BAD_CREDIT(4),
  /** The start of C_DATA, which runs to the end of the row. */
  C_DATA(5),
  H_W_ID(0),
  H_D_ID(1),
  H_AMOUNT(2),
  O_C_ID(0),
  O_OL_CNT(1),
  O_CARRIER_ID(2),
  OL_I_ID(0),
  OL_SUPPLY_W_ID(1),
  OL_QUANTITY(2),
  OL_AMOUNT(3),
  OL_DELIVERY_D(4),
  I_PRICE(0),
  S_QUANTITY(0),
  S_YTD(1),
  S_ORDER_CNT(2),
  S_REMOTE_CNT(3);

  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  final int offset;

  Column(int position) {
    offset = position * Long.BYTES;
  }

  long of(byte[] row) {
    return (long) LONGS.get(row, offset);
  }

  /** Changes a row, and returns it. */
  byte[] set(byte[] row, long value) {
    LONGS.set(row, offset, value);
    return row;
  }

  /** Changes a row, and returns it. */
  byte[] add(byte[] row, long delta) {
    return set(row, of(row) + delta);
  }
}
