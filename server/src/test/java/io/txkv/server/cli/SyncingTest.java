package io.txkv.server.cli;

import static io.txkv.server.cli.Cli.json;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.TxkvClient;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** When the shell and import sync, on a server whose epochs end only for a sync. */
@Timeout(120)
class SyncingTest {
  @TempDir Path directory;

  private CliServer server;

  @BeforeEach
  void startServer() throws IOException {
    server = new CliServer(directory.resolve("first"), Map.of("epoch_length", "1d"));
  }

  @AfterEach
  void stopServer() {
    server.close();
  }

  @Test
  void theShellSyncsWhenToldToAndOnLeaving() {
    assertThat(syncs("put m k v", "shell", "--no-sync")).isFalse();
    assertThat(syncs("put m k v\nsync", "shell", "--no-sync")).isTrue();
    assertThat(syncs("put m k v", "shell")).isTrue();
  }

  @Test
  void importSyncsUnlessToldNotTo() {
    String dump = json("{'map':'m','key':'k','value':'v'}");
    assertThat(syncs(dump, "import", "-", "--no-sync")).isFalse();
    assertThat(syncs(dump, "import", "-")).isTrue();
  }

  @Test
  void theShellReportsALossOnce() throws Exception {
    Conversation shell = new Conversation(server.cli(), "shell");
    assertThat(shell.say("put m k v").line()).isEqualTo("OK");
    server.restartOn(directory.resolve("second"));

    assertThat(shell.say("sync").message()).contains("LOST_UNSYNCED");
    assertThat(shell.say("sync").line()).isEqualTo("durable");
    assertThat(shell.finish()).isEqualTo(1);
  }

  /** Runs a command that writes, and returns whether the epoch of its write became durable. */
  private boolean syncs(String input, Object... arguments) {
    try (TxkvClient db = server.connect()) {
      long epoch = db.status().currentEpoch();
      server.cli().reading(input).ok(arguments);
      return db.status().durableEpoch() >= epoch;
    }
  }
}
