package io.txkv.server.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import io.txkv.client.Codec;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.server.testing.Fixture;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The real client and server together. A restart on an empty store stands for a crash. */
class RepeatedLossTest {
  @TempDir Path folder;
  private Fixture fixture;

  @AfterEach
  void stop() {
    fixture.close();
  }

  @ParameterizedTest(name = "told by a synced batch: {0}")
  @ValueSource(booleans = {false, true})
  void acknowledgingOneLossDoesNotHideTheNext(boolean byBatch) throws IOException {
    fixture = new Fixture(folder.resolve("first"));
    try (TxkvClient db = TxkvClient.connect("127.0.0.1", fixture.server.port())) {
      KvMap<String, String> map = db.map("m", Codec.UTF8, Codec.UTF8);
      Runnable sync = byBatch ? () -> db.batch().withSync().commit() : db::sync;
      map.put("a", "v");
      loseEverything();
      assertThat(map.get("a")).isEmpty();
      map.put("b", "v");
      expectLoss(sync);
      db.acknowledgeLoss();

      loseEverything();

      expectLoss(sync);
      db.acknowledgeLoss();
      sync.run();
    }
  }

  private void loseEverything() throws IOException {
    String port = Integer.toString(fixture.server.port());
    fixture.close();
    fixture = new Fixture(Files.createTempDirectory(folder, "next"), Map.of("port", port));
  }

  private static void expectLoss(Runnable sync) {
    assertThatExceptionOfType(TxkvException.class)
        .isThrownBy(sync::run)
        .extracting(TxkvException::code)
        .isEqualTo(ErrorCode.LOST_UNSYNCED);
  }
}
