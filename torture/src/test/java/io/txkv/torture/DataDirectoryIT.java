package io.txkv.torture;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.Command;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DataDirectoryIT {
  @TempDir Path directory;

  @Test
  void aSecondServerIsRefusedTheDirectoryButMayServeACopyOfIt() throws Exception {
    Path data = directory.resolve("data");
    Path copy = directory.resolve("a copy");
    try (ServerProcess first = new ServerProcess(data).start();
        TxkvClient db = first.connect()) {
      Command refused = Command.txkv("serve", "--data", data.toString(), "--port", "0");
      assertThat(refused.exitStatus()).isEqualTo(1);
      assertThat(refused.output()).hasLineCount(1).contains(data.toString(), "in use");
      notes(db).put("place", "first");
      db.sync();

      Command.run("cp", "-R", data.toString(), copy.toString()).orFail();
      try (ServerProcess second = new ServerProcess(copy).medium("portable").start();
          TxkvClient other = second.connect()) {
        assertThat(notes(other).get("place")).contains("first");
        notes(other).put("place", "second");
        other.sync();
      }
      assertThat(notes(db).get("place")).contains("first");
    }
  }

  private static KvMap<String, String> notes(TxkvClient db) {
    return db.map("notes", Codec.UTF8, Codec.UTF8);
  }
}
