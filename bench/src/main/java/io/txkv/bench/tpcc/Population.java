package io.txkv.bench.tpcc;

import static io.txkv.bench.tpcc.Table.key;

import io.txkv.bench.tpcc.Database.Rows;
import java.io.Serializable;
import java.util.SplittableRandom;

/**
 * The size of a database, and its initial rows (clause 4.3).
 *
 * @param customers for each district, which starts with as many orders
 */
public record Population(int warehouses, int items, int customers) implements Serializable {
  static final int DISTRICTS = 10;
  private static final long FIRST_PAYMENT_CENTS = 1000;

  /** Returns the specification's sizes, divided by {@code shrink}. */
  public static Population of(int warehouses, int shrink) {
    return new Population(warehouses, 100_000 / shrink, 3000 / shrink);
  }

  int lastNames() {
    return customers / 3;
  }

  /** Returns how many of a district's first orders have been delivered. */
  int deliveredOrders() {
    return customers * 7 / 10;
  }

  /** Returns the orders of all districts, which is also the number of payments. */
  long initialOrders() {
    return (long) warehouses * DISTRICTS * customers;
  }

  /** The specification's non-uniform random number from {@code least} to {@code most}. */
  static int skewed(SplittableRandom random, int mask, int least, int most) {
    int mixed = random.nextInt(mask + 1) | random.nextInt(least, most + 1);
    return (mixed + mask / 3) % (most - least + 1) + least;
  }

  /** Loads one warehouse, and its share of the items. */
  void load(Database database, int warehouse) {
    SplittableRandom random = new SplittableRandom(warehouse);
    long districtYtd = FIRST_PAYMENT_CENTS * customers;
    byte[] row = Column.W_TAX.set(Table.WAREHOUSE.newRow(), random.nextInt(2001));
    put(database, Table.WAREHOUSE, key(warehouse), Column.W_YTD.set(row, districtYtd * DISTRICTS));
    for (int item = 1; item <= items; item++) {
      if (item % warehouses == warehouse - 1) {
        row = Column.I_PRICE.set(Table.ITEM.newRow(), random.nextInt(100, 10_001));
        put(database, Table.ITEM, key(item), row);
      }
      row = Column.S_QUANTITY.set(Table.STOCK.newRow(), random.nextInt(10, 101));
      put(database, Table.STOCK, key(warehouse, item), row);
    }
    for (int district = 1; district <= DISTRICTS; district++) {
      row = Column.D_TAX.set(Table.DISTRICT.newRow(), random.nextInt(2001));
      Column.D_NEXT_O_ID.set(Column.D_YTD.set(row, districtYtd), customers + 1);
      put(database, Table.DISTRICT, key(warehouse, district), row);
      loadDistrict(database, warehouse, district, random);
    }
  }

  private void loadDistrict(
      Database database, int warehouse, int district, SplittableRandom random) {
    for (int customer = 1; customer <= customers; customer++) {
      int id = customer;
      database.transact(
          rows -> {
            putCustomer(rows, warehouse, district, id, random);
            putOrder(rows, warehouse, district, id, random);
          });
    }
  }

  private void putCustomer(
      Rows rows, int warehouse, int district, int id, SplittableRandom random) {
    byte[] customer = Table.CUSTOMER.newRow();
    Column.C_BALANCE.set(customer, -FIRST_PAYMENT_CENTS);
    Column.C_YTD_PAYMENT.set(customer, FIRST_PAYMENT_CENTS);
    Column.C_PAYMENT_CNT.set(customer, 1);
    Column.C_DISCOUNT.set(customer, random.nextInt(5001));
    Column.C_BAD_CREDIT.set(customer, random.nextInt(10) == 0 ? 1 : 0);
    rows.put(Table.CUSTOMER, key(warehouse, district, id), customer);
    int name = id <= lastNames() ? id - 1 : skewed(random, 255, 0, lastNames() - 1);
    rows.put(Table.CUSTOMER_BY_NAME, key(warehouse, district, name, id), new byte[0]);
    rows.put(
        Table.HISTORY,
        key(warehouse, district, id, 1),
        history(warehouse, district, FIRST_PAYMENT_CENTS));
  }

  private void putOrder(Rows rows, int warehouse, int district, int id, SplittableRandom random) {
    boolean delivered = id <= deliveredOrders();
    int lines = random.nextInt(5, 16);
    byte[] order = Column.O_OL_CNT.set(Column.O_C_ID.set(Table.ORDER.newRow(), id), lines);
    Column.O_CARRIER_ID.set(order, delivered ? random.nextInt(1, 11) : 0);
    rows.put(Table.ORDER, key(warehouse, district, id), order);
    if (!delivered) {
      rows.put(Table.NEW_ORDER, key(warehouse, district, id), Table.NEW_ORDER.newRow());
    }
    for (int number = 1; number <= lines; number++) {
      long cents = delivered ? 0 : random.nextInt(1, 1_000_000);
      byte[] line = orderLine(random.nextInt(1, items + 1), warehouse, 5, cents);
      Column.OL_DELIVERY_D.set(line, delivered ? 1 : 0);
      rows.put(Table.ORDER_LINE, key(warehouse, district, id, number), line);
    }
  }

  static byte[] history(int warehouse, int district, long cents) {
    byte[] row = Column.H_AMOUNT.set(Table.HISTORY.newRow(), cents);
    return Column.H_D_ID.set(Column.H_W_ID.set(row, warehouse), district);
  }

  static byte[] orderLine(int item, int supplier, int quantity, long cents) {
    byte[] row = Column.OL_I_ID.set(Table.ORDER_LINE.newRow(), item);
    Column.OL_SUPPLY_W_ID.set(row, supplier);
    return Column.OL_AMOUNT.set(Column.OL_QUANTITY.set(row, quantity), cents);
  }

  private static void put(Database database, Table table, byte[] key, byte[] row) {
    database.transact(rows -> rows.put(table, key, row));
  }
}
