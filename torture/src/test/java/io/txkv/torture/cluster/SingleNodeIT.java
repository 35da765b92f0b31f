package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SingleNodeIT {
  @TempDir Path folder;

  @Test
  void aSingleServerLoadsNothingOfRatis() throws Exception {
    Path loaded = folder.resolve("classes");
    try (ServerProcess server = new ServerProcess(folder.resolve("data")).withoutCheck()) {
      server.javaOptions("-XX:TieredStopAtLevel=1 -Xlog:class+load:file=" + loaded).start();
      try (TxkvClient db = server.connect()) {
        db.map("m", Codec.UTF8, Codec.UTF8).put("k", "v");
      }
      server.stop();
    }
    assertThat(Files.readAllLines(loaded))
        .anyMatch(line -> line.contains("LocalBackend"))
        .noneMatch(line -> line.contains("org.apache.ratis"));
  }
}
