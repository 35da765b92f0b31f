package io.txkv.bench.tpcc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AuditTest {
  private final Population population = Population.of(2, 100);
  private final Database database = Databases.onHeap();

  @BeforeEach
  void load() {
    population.load(database, 1);
    population.load(database, 2);
  }

  @Test
  void itFindsExactlyTheOrdersAndPaymentsThatCommitted() {
    Terminal terminal = new Terminal(database, population, 1);
    for (int i = 0; i < 1001; i++) {
      terminal.step();
    }

    assertThat(Audit.check(database, population)).isEqualTo(new Counts(501, 500));
  }

  @ParameterizedTest
  @CsvSource({
    "WAREHOUSE,  2,        W_YTD,         condition 1 ",
    "DISTRICT,   2 10,     D_NEXT_O_ID,   condition 2 ",
    "ORDER,      1 3 30,   O_CARRIER_ID,  condition 5 ",
    "ORDER,      1 3 5,    O_OL_CNT,      condition 6 ",
    "ORDER_LINE, 1 3 30 1, OL_DELIVERY_D, condition 7 ",
    "DISTRICT,   1 4,      D_YTD,         condition 9 ",
    "HISTORY,    2 1 7 1,  H_AMOUNT,      condition 10",
    "CUSTOMER,   2 1 7,    C_YTD_PAYMENT, condition 12",
    "STOCK,      2 1000,   S_YTD,         stock given out",
  })
  void aColumnThatIsOffByOneBreaksItsCondition(
      Table table, String columns, Column column, String condition) {
    byte[] key = key(columns);
    database.transact(rows -> rows.put(table, key, column.add(rows.get(table, key), 1)));

    assertThatThrownBy(() -> Audit.check(database, population))
        .hasMessageContaining(condition + " ");
  }

  @ParameterizedTest
  @CsvSource({"ORDER, 1 1 31, 2", "NEW_ORDER, 1 1 5, 3", "ORDER_LINE, 1 1 5000 1, 4"})
  void aRowOfHalfATransactionBreaksItsCondition(Table table, String columns, int condition) {
    byte[] row = table.newRow();
    if (table == Table.ORDER) {
      Column.O_CARRIER_ID.set(row, 1);
    }
    database.transact(rows -> rows.put(table, key(columns), row));

    assertThatThrownBy(() -> Audit.check(database, population))
        .hasMessageContaining("condition " + condition + " ");
  }

  private static byte[] key(String columns) {
    return Table.key(Arrays.stream(columns.split(" ")).mapToInt(Integer::parseInt).toArray());
  }
}
