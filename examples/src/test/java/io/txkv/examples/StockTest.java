package io.txkv.examples;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.testkit.TxkvExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class StockTest {
  @RegisterExtension final TxkvExtension txkv = new TxkvExtension();

  @Test
  void stockOutlivesARestart() {
    KvMap<String, Long> stock = txkv.client().map("stock", Codec.UTF8, Codec.DECIMAL);
    stock.put("pears", 12L);

    txkv.restart();

    assertThat(stock.get("pears")).contains(12L);
  }
}
