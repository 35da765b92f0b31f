package io.txkv.bench.tpcc;

import static io.txkv.bench.tpcc.Table.key;
import static io.txkv.bench.tpcc.Table.keyColumn;

import io.txkv.bench.harness.BenchFailure;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;

/**
 * Checks the twelve consistency conditions of clause 3.3.2, while no transaction runs. It also
 * checks that the stock has given out exactly what new orders took.
 */
final class Audit {
  /** How many orders or customers one scan covers, which keeps its result small. */
  private static final int PAGE = 1000;

  private final Database database;
  private final Population population;
  private final long[][] paidAt;
  private long orders;
  private long payments;
  private long orderedQuantity;

  private Audit(Database database, Population population) {
    this.database = database;
    this.population = population;
    this.paidAt = new long[population.warehouses() + 1][Population.DISTRICTS + 1];
  }

  /** Fails unless the database is consistent, and returns what it holds beyond its first rows. */
  static Counts check(Database database, Population population) {
    Audit audit = new Audit(database, population);
    for (int warehouse = 1; warehouse <= population.warehouses(); warehouse++) {
      for (int district = 1; district <= Population.DISTRICTS; district++) {
        audit.checkCustomers(warehouse, district, audit.checkOrders(warehouse, district));
      }
    }
    for (int warehouse = 1; warehouse <= population.warehouses(); warehouse++) {
      audit.checkTakings(warehouse);
    }
    audit.checkStock();
    long initial = population.initialOrders();
    return new Counts(audit.orders - initial, audit.payments - initial);
  }

  /** Returns the amount delivered to each customer. */
  private long[] checkOrders(int warehouse, int district) {
    int lastId = (int) Column.D_NEXT_O_ID.of(row(Table.DISTRICT, key(warehouse, district))) - 1;
    BitSet isNew = new BitSet();
    scan(Table.NEW_ORDER, warehouse, district, lastId, (key, row) -> isNew.set(keyColumn(key, 2)));
    holds(2, lastId, isNew.length() - 1);
    holds(3, isNew.length() - isNew.nextSetBit(0), isNew.cardinality());

    List<byte[]> byId = new ArrayList<>();
    scan(
        Table.ORDER,
        warehouse,
        district,
        lastId,
        (key, order) -> {
          byId.add(order);
          holds(2, byId.size(), keyColumn(key, 2));
          holds(5, Column.O_CARRIER_ID.of(order) == 0, isNew.get(byId.size()));
        });
    holds(2, lastId, byId.size());
    holds(11, population.deliveredOrders(), byId.size() - isNew.cardinality());
    orders += lastId;
    return checkLines(warehouse, district, byId);
  }

  private long[] checkLines(int warehouse, int district, List<byte[]> byId) {
    long[] lineCounts = new long[byId.size()];
    long[] deliveredCents = new long[population.customers() + 1];
    scan(
        Table.ORDER_LINE,
        warehouse,
        district,
        byId.size(),
        (key, line) -> {
          int id = keyColumn(key, 2);
          holds(4, true, id <= byId.size());
          byte[] order = byId.get(id - 1);
          lineCounts[id - 1]++;
          boolean delivered = Column.OL_DELIVERY_D.of(line) != 0;
          holds(7, Column.O_CARRIER_ID.of(order) != 0, delivered);
          deliveredCents[(int) Column.O_C_ID.of(order)] +=
              delivered ? Column.OL_AMOUNT.of(line) : 0;
          orderedQuantity += id > population.customers() ? Column.OL_QUANTITY.of(line) : 0;
        });
    // Condition 4 is the sum of these.
    for (int i = 0; i < byId.size(); i++) {
      holds(6, Column.O_OL_CNT.of(byId.get(i)), lineCounts[i]);
    }
    return deliveredCents;
  }

  private void checkCustomers(int warehouse, int district, long[] deliveredCents) {
    long[] paidCents = new long[population.customers() + 1];
    scan(
        Table.HISTORY,
        warehouse,
        district,
        population.customers(),
        (key, row) -> {
          long cents = Column.H_AMOUNT.of(row);
          paidCents[keyColumn(key, 2)] += cents;
          paidAt[(int) Column.H_W_ID.of(row)][(int) Column.H_D_ID.of(row)] += cents;
          payments++;
        });
    for (int id = 1; id <= population.customers(); id++) {
      byte[] customer = row(Table.CUSTOMER, key(warehouse, district, id));
      long balance = Column.C_BALANCE.of(customer);
      holds(10, deliveredCents[id] - paidCents[id], balance);
      holds(12, deliveredCents[id], balance + Column.C_YTD_PAYMENT.of(customer));
    }
  }

  private void checkTakings(int warehouse) {
    long inDistricts = 0;
    for (int district = 1; district <= Population.DISTRICTS; district++) {
      long ytd = Column.D_YTD.of(row(Table.DISTRICT, key(warehouse, district)));
      holds(9, paidAt[warehouse][district], ytd);
      inDistricts += ytd;
    }
    // With condition 9, this is condition 8 as well.
    holds(1, inDistricts, Column.W_YTD.of(row(Table.WAREHOUSE, key(warehouse))));
  }

  private void checkStock() {
    long given = 0;
    for (int warehouse = 1; warehouse <= population.warehouses(); warehouse++) {
      for (int item = 1; item <= population.items(); item++) {
        given += Column.S_YTD.of(row(Table.STOCK, key(warehouse, item)));
      }
    }
    BenchFailure.expect("the stock given out", orderedQuantity, given);
  }

  /** Visits all of a district's rows, also any beyond the id that should be its last. */
  private void scan(
      Table table, int warehouse, int district, int lastId, BiConsumer<byte[], byte[]> visitor) {
    for (int first = 0; first <= lastId; first += PAGE) {
      byte[] from = key(warehouse, district, first);
      byte[] to =
          key(warehouse, district, first + PAGE > lastId ? Integer.MAX_VALUE : first + PAGE);
      List<Map.Entry<byte[], byte[]>> page = new ArrayList<>();
      database.transact(
          rows -> {
            page.clear();
            rows.scan(table, from, to, (key, row) -> page.add(Map.entry(key, row)));
          });
      page.forEach(entry -> visitor.accept(entry.getKey(), entry.getValue()));
    }
  }

  private byte[] row(Table table, byte[] key) {
    byte[][] found = new byte[1][];
    database.transact(rows -> found[0] = rows.get(table, key));
    return found[0];
  }

  private static void holds(int condition, long expected, long actual) {
    if (expected != actual) {
      throw new BenchFailure("wrong answer: TPC-C's condition " + condition + " does not hold");
    }
  }

  private static void holds(int condition, boolean expected, boolean actual) {
    holds(condition, expected ? 1 : 0, actual ? 1 : 0);
  }
}
