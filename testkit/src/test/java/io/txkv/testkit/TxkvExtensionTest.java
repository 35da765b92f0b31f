package io.txkv.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

@Timeout(180)
class TxkvExtensionTest {
  @RegisterExtension final TxkvExtension txkv = new TxkvExtension();

  @RepeatedTest(2)
  void eachTestGetsAnEmptyStore() {
    assertThat(txkv.client().map("m", Codec.UTF8, Codec.DECIMAL).add("n", 1)).isEqualTo(1);
  }

  @Test
  void aCleanRestartLosesNothingAndRaisesNoAlarm() {
    TxkvClient db = txkv.client();
    KvMap<String, String> map = db.map("m", Codec.UTF8, Codec.UTF8);
    map.put("k", "v");
    long run = db.status().run();

    txkv.restart();

    assertThat(db.sync().run()).isNotEqualTo(run);
    assertThat(map.get("k")).contains("v");
  }

  @Test
  void anExtensionThatIsNotRegisteredSaysSo() {
    assertThatThrownBy(new TxkvExtension()::client).hasMessageContaining("@RegisterExtension");
  }
}
