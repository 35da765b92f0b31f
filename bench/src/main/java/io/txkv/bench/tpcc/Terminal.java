package io.txkv.bench.tpcc;

import static io.txkv.bench.tpcc.Table.key;

import io.txkv.bench.tpcc.Database.Rows;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** One thread's terminal: it has a home warehouse, and enters orders and payments in turn. */
final class Terminal {
  private static final long WHOLE_RATE = 10_000;

  private record Line(int item, int supplier, int quantity) {}

  /** Rolls back the one order in a hundred that names an unknown item. */
  private static final class UnknownItem extends RuntimeException {
    UnknownItem() {
      super(null, null, false, false);
    }
  }

  private final Database database;
  private final Population population;
  private final int home;
  private final SplittableRandom random;
  private long orders;
  private long payments;

  /** What the terminal would display for its last order. */
  long lastTotalCents;

  Terminal(Database database, Population population, int home) {
    this.database = database;
    this.population = population;
    this.home = home;
    this.random = new SplittableRandom(-home);
  }

  /** Commits one transaction. An order that is rolled back takes time, and does not count. */
  void step() {
    if (orders > payments) {
      pay();
      payments++;
    } else {
      boolean committed;
      do {
        committed = order();
      } while (!committed);
      orders++;
    }
  }

  Counts committed() {
    return new Counts(orders, payments);
  }

  /** Clause 2.4. */
  private boolean order() {
    int district = random.nextInt(1, Population.DISTRICTS + 1);
    int customer = Population.skewed(random, 1023, 1, population.customers());
    List<Line> lines = new ArrayList<>();
    boolean mistyped = chance(1);
    for (int left = random.nextInt(5, 16); left > 0; left--) {
      boolean unknown = mistyped && left == 1;
      int item = unknown ? 0 : Population.skewed(random, 8191, 1, population.items());
      lines.add(new Line(item, chance(1) ? remote() : home, random.nextInt(1, 11)));
    }
    try {
      database.transact(rows -> order(rows, district, customer, lines));
      return true;
    } catch (UnknownItem rolledBack) {
      return false;
    }
  }

  private void order(Rows rows, int district, int customer, List<Line> lines) {
    long tax = Column.W_TAX.of(rows.get(Table.WAREHOUSE, key(home)));
    byte[] districtRow = rows.get(Table.DISTRICT, key(home, district));
    tax += Column.D_TAX.of(districtRow);
    int id = (int) Column.D_NEXT_O_ID.of(districtRow);
    rows.put(Table.DISTRICT, key(home, district), Column.D_NEXT_O_ID.add(districtRow, 1));
    long discount = Column.C_DISCOUNT.of(rows.get(Table.CUSTOMER, key(home, district, customer)));
    byte[] order = Column.O_C_ID.set(Table.ORDER.newRow(), customer);
    rows.put(Table.ORDER, key(home, district, id), Column.O_OL_CNT.set(order, lines.size()));
    rows.put(Table.NEW_ORDER, key(home, district, id), Table.NEW_ORDER.newRow());
    long totalCents = 0;
    for (int number = 1; number <= lines.size(); number++) {
      Line line = lines.get(number - 1);
      byte[] item = rows.find(Table.ITEM, key(line.item));
      if (item == null) {
        throw new UnknownItem();
      }
      takeStock(rows, line);
      long cents = line.quantity * Column.I_PRICE.of(item);
      byte[] row = Population.orderLine(line.item, line.supplier, line.quantity, cents);
      rows.put(Table.ORDER_LINE, key(home, district, id, number), row);
      totalCents += cents;
    }
    lastTotalCents =
        totalCents * (WHOLE_RATE - discount) * (WHOLE_RATE + tax) / (WHOLE_RATE * WHOLE_RATE);
  }

  private void takeStock(Rows rows, Line line) {
    byte[] key = key(line.supplier, line.item);
    byte[] stock = rows.get(Table.STOCK, key);
    long left = Column.S_QUANTITY.of(stock) - line.quantity;
    Column.S_QUANTITY.set(stock, left >= 10 ? left : left + 91);
    Column.S_YTD.add(stock, line.quantity);
    Column.S_REMOTE_CNT.add(stock, line.supplier == home ? 0 : 1);
    rows.put(Table.STOCK, key, Column.S_ORDER_CNT.add(stock, 1));
  }

  /** Clause 2.5. */
  private void pay() {
    int district = random.nextInt(1, Population.DISTRICTS + 1);
    long cents = random.nextInt(100, 500_001);
    boolean away = chance(15);
    int payerWarehouse = away ? remote() : home;
    int payerDistrict = away ? random.nextInt(1, Population.DISTRICTS + 1) : district;
    boolean byName = chance(60);
    int wanted =
        byName
            ? Population.skewed(random, 255, 0, population.lastNames() - 1)
            : Population.skewed(random, 1023, 1, population.customers());
    database.transact(
        rows -> {
          add(rows, Table.WAREHOUSE, key(home), Column.W_YTD, cents);
          add(rows, Table.DISTRICT, key(home, district), Column.D_YTD, cents);
          int payer = byName ? named(rows, payerWarehouse, payerDistrict, wanted) : wanted;
          int number = charge(rows, key(payerWarehouse, payerDistrict, payer), cents);
          rows.put(
              Table.HISTORY,
              key(payerWarehouse, payerDistrict, payer, number),
              Population.history(home, district, cents));
        });
  }

  /** Returns the middle one of the customers with a last name. */
  private static int named(Rows rows, int warehouse, int district, int name) {
    List<Integer> found = new ArrayList<>();
    rows.scan(
        Table.CUSTOMER_BY_NAME,
        key(warehouse, district, name),
        key(warehouse, district, name + 1),
        (key, row) -> found.add(Table.keyColumn(key, 3)));
    return found.get((found.size() - 1) / 2);
  }

  /** Returns the number of this payment among the customer's. */
  private static int charge(Rows rows, byte[] key, long cents) {
    byte[] customer = rows.get(Table.CUSTOMER, key);
    Column.C_BALANCE.add(customer, -cents);
    Column.C_YTD_PAYMENT.add(customer, cents);
    if (Column.C_BAD_CREDIT.of(customer) != 0) {
      int shifted = Column.C_DATA.offset + Long.BYTES;
      System.arraycopy(
          customer, Column.C_DATA.offset, customer, shifted, customer.length - shifted);
      Column.C_DATA.set(customer, cents);
    }
    rows.put(Table.CUSTOMER, key, Column.C_PAYMENT_CNT.add(customer, 1));
    return (int) Column.C_PAYMENT_CNT.of(customer);
  }

  private static void add(Rows rows, Table table, byte[] key, Column column, long delta) {
    rows.put(table, key, column.add(rows.get(table, key), delta));
  }

  private boolean chance(int percent) {
    return random.nextInt(100) < percent;
  }

  private int remote() {
    int count = population.warehouses();
    return count == 1 ? home : (home + random.nextInt(count - 1)) % count + 1;
  }
}
