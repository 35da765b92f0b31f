package io.txkv.server.cli;

import static io.txkv.server.cli.ExecTest.COUNT;
import static io.txkv.server.cli.ExecTest.SYNC;
import static io.txkv.server.cli.ExecTest.ops;
import static io.txkv.server.cli.ExecTest.results;
import static io.txkv.server.cli.ExecTest.synced;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ExecLossTest {
  private static final String READ = ops("{'op':'peek','queue':'q'}");

  @TempDir Path directory;
  private CliServer server;

  @BeforeEach
  void startServer() throws IOException {
    server = new CliServer(directory.resolve("first"));
  }

  @AfterEach
  void stopServer() {
    server.close();
  }

  @Test
  void aLossIsReportedOnceAndTheLinesBehindItApplyInOrder() throws Exception {
    Conversation exec = afterALostWrite();
    exec.say(synced(COUNT), synced(COUNT), SYNC, synced(COUNT), COUNT, SYNC);
    assertThat(exec.reply()).isEqualTo("{'ok':false,'error':'LOST_UNSYNCED','message':_}");
    assertThat(exec.reply()).isEqualTo(results("{'value':'1'}"));
    assertThat(exec.reply()).isEqualTo("{'ok':true}");
    assertThat(exec.reply()).isEqualTo(results("{'value':'2'}"));
    assertThat(exec.reply()).isEqualTo(results("{'value':'3'}"));
    assertThat(exec.reply()).isEqualTo("{'ok':true}");
    assertThat(exec.finish()).isEqualTo(1);
  }

  @Test
  void aLossThatOnlyTheFinalSyncFindsGoesToStandardError() throws Exception {
    Conversation exec = afterALostWrite();
    assertThat(exec.finish()).isEqualTo(1);
    assertThat(exec.message()).startsWith("txkv: LOST_UNSYNCED");
  }

  @Test
  void linesGetTheirRepliesBeforeTheServerIsUpAndWorkOnceItIs() throws Exception {
    server.close();
    Conversation exec = new Conversation(server.cli(), "exec");
    assertThat(exec.say(COUNT).reply()).contains("'error':'UNAVAILABLE'");
    server.restartOn(directory.resolve("first"));
    String reply = exec.say(COUNT).reply();
    while (reply.contains("UNAVAILABLE")) {
      reply = exec.say(COUNT).reply();
    }
    assertThat(reply).isEqualTo(results("{'value':'1'}"));
    assertThat(exec.finish()).isEqualTo(1);
  }

  private Conversation afterALostWrite() throws Exception {
    Conversation exec = new Conversation(server.cli(), "exec");
    assertThat(exec.say(COUNT).reply()).isEqualTo(results("{'value':'1'}"));
    server.restartOn(directory.resolve("second"));
    assertThat(exec.say(READ).reply()).isEqualTo(results("{'value':null}"));
    return exec;
  }
}
