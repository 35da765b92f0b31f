package io.txkv.server.cli;

import static io.txkv.server.cli.Cli.field;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.TxkvClient;
import io.txkv.server.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CommandsTest extends OnSharedServer {
  @Test
  void aPipeGetsExactBytesAndATerminalGetsEscapes() {
    byte[] value = {'a', '\n', 0x1b, '[', '2', 'J', (byte) 0xff};
    cli.reading(value).ok("put", "m", "\t", "--file", "-");
    assertThat(cli.ok("get", "m", "\t").bytes()).isEqualTo(value);
    assertThat(cli.onTerminal().ok("get", "m", "\t").out()).isEqualTo("a\\x0a\\x1b[2J\\xff\n");
    assertThat(cli.onTerminal().ok("scan", "m").out()).isEqualTo("\\x09\ta\\x0a\\x1b[2J\\xff\n");
    cli.run("get", "m", "\033[2J").failedWith(1, "no key '\\x1b[2J'");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "@pom.xml", "-5", "${user.name}", "%s", "\"quoted\"", "help", "ключ"})
  void anArgumentIsTakenAsItIs(String word) {
    cli.ok("put", "m", word, word, "--no-sync");
    assertThat(cli.ok("scan", "m").out()).isEqualTo(word + "\t" + word + "\n");
  }

  @Test
  void readingAnUnknownNameFindsNothingAndCreatesNothing() {
    assertThat(cli.run("get", "m", "k").failedWith(1, "no key").out()).isEmpty();
    assertThat(cli.run("dequeue", "q").failedWith(1, "empty").out()).isEmpty();
    assertThat(cli.ok("scan", "m").out()).isEmpty();
    assertThat(cli.ok("status", "--json").out()).contains("\"structures\":[]");
  }

  @Test
  void aWriteWithNothingToChangeIsDoneAndARefusedOneIsNot() {
    cli.ok("create", "s", "--type", "rotating-skiplist");
    assertThat(cli.ok("create", "s", "--type", "rotating-skiplist").err()).contains("exists");
    assertThat(cli.ok("remove", "s", "k").err()).contains("no key");
    assertThat(cli.ok("drop", "t").err()).contains("there is no t");
    cli.run("create", "s", "--type", "queue").failedWith(1, "WRONG_TYPE");
    cli.ok("put", "s", "k", "first", "--if-absent");
    cli.run("put", "s", "k", "second", "--if-absent").failedWith(1, "already has");
    cli.run("add", "s", "k", 1).failedWith(1, "NOT_A_NUMBER");
    assertThat(cli.ok("get", "s", "k").out()).isEqualTo("first");
  }

  @ParameterizedTest
  @ValueSource(strings = {"hash", "skiplist", "rotating-skiplist", "bst"})
  void scanPagesThroughEveryKindOfMap(String type) {
    cli.ok("create", "m", "--type", type);
    try (TxkvClient db = server.connect()) {
      Batch batch = db.batch();
      for (int i = 0; i < 3000; i++) {
        batch.put(db.map("m", Codec.UTF8, Codec.UTF8), "k" + (i * 7 % 3000), "v");
      }
      batch.commit();
    }
    List<String> expected =
        IntStream.range(0, 3000)
            .mapToObj(i -> "k" + i + "\tv")
            .filter(line -> line.startsWith("k1"))
            .sorted()
            .toList();
    List<String> found = cli.ok("scan", "m", "--prefix", "k1").lines();
    assertThat(type.equals("hash") ? found.stream().sorted().toList() : found).isEqualTo(expected);
    assertThat(cli.ok("scan", "m", "--limit", 3).lines()).hasSize(3);
    Cli.Run range = cli.run("scan", "m", "--from", "k997", "--to", "k999", "--reverse");
    if (type.equals("hash")) {
      range.failedWith(1, "WRONG_TYPE");
    } else {
      assertThat(range.lines()).containsExactly("k998\tv", "k997\tv");
    }
  }

  @Test
  void addKeepsWithinBothBounds() {
    assertThat(cli.ok("add", "m", "n", 5, "--min", 5, "--max", 5).out()).isEqualTo("5");
    cli.run("add", "m", "n", 1, "--max", 5).failedWith(1, "CONDITION_FAILED");
    cli.run("add", "m", "n", -1, "--min", 5).failedWith(1, "CONDITION_FAILED");
  }

  @Test
  void aKeyWithATimeToLiveGoesAway() throws InterruptedException {
    cli.ok("put", "m", "kept", "v", "--ttl", "1h30m");
    cli.ok("put", "m", "brief", "v", "--ttl", "1ms");
    while (cli.run("get", "m", "brief").status() == 0) {
      Thread.sleep(5);
    }
    assertThat(cli.ok("scan", "m").lines()).containsExactly("kept\tv");
  }

  @Test
  void anItemIsDeliveredAgainUntilItIsAcknowledged() {
    cli.ok("enqueue", "q", "job");
    String first = cli.ok("dequeue", "q", "--lease", "1ms").out();
    String second = cli.ok("dequeue", "q", "--lease", "1h", "--wait", "1m").out();
    assertThat(field(second, "deliveries")).isEqualTo("2");
    cli.run("ack", "q", field(first, "lease")).failedWith(1, "CONDITION_FAILED");
    assertThat(cli.ok("status").out()).containsPattern("q +queue +0 +1");
    cli.ok("ack", "q", field(second, "lease"));
    assertThat(cli.ok("status").out()).containsPattern("q +queue +0 +0");
  }

  @Test
  void aWatchShowsASnapshotThenTransactionsAndResumesFromAToken() throws Exception {
    cli.ok("put", "m", "a1", "old");
    Conversation watch =
        new Conversation(cli, "watch", "m", "--prefix", "a", "--snapshot", "--count", 2);
    assertThat(watch.reply()).isEqualTo("{'event':'snapshot_start'}");
    assertThat(watch.reply()).isEqualTo("{'event':'entry','key':'a1','value':'old','version':_}");
    assertThat(watch.reply()).isEqualTo("{'event':'snapshot_end','token':_}");
    cli.ok("put", "m", "b", "unwatched");
    cli.ok("put", "m", "a2", "new");
    cli.ok("remove", "m", "a1");
    String put = watch.line();
    assertThat(Cli.steady(put))
        .isEqualTo(
            "{'event':'commit','token':_,"
                + "'changes':[{'op':'put','key':'a2','value':'new','version':_}]}");
    String removal = watch.line();
    assertThat(Cli.steady(removal)).endsWith("'changes':[{'op':'remove','key':'a1'}]}");
    assertThat(watch.finish()).isZero();

    assertThat(cli.ok("watch", "m", "--resume", field(put, "token"), "--count", 1).lines())
        .containsExactly(removal);
  }

  @Test
  void statusAsJsonHasEveryFieldThatTheManualNames() throws IOException {
    cli.ok("put", "m", "k", "v");
    String status = cli.ok("status", "--json").out();
    String manual = Files.readString(Path.of(System.getProperty("txkv.root"), "docs", "cli.md"));
    String table =
        manual.substring(manual.indexOf("| the server |"), manual.indexOf("## The shell"));
    String[] parts = table.split("`", -1);
    for (int i = 1; i < parts.length; i += 2) {
      assertThat(status).contains("\"" + parts[i] + "\":");
    }
    assertThat(status).endsWith(Cli.json("[{'name':'m','type':'hash','size':1,'leased':0}]}\n"));
  }

  @Test
  void theServerMayBeOneOfAListAndTheFlagWinsOverTheVariable() throws IOException {
    String down = "127.0.0.1:" + Ports.reserve();
    cli.with("TXKV_SERVER", down).ok("sync", "--server", down + "," + server.address());
    cli.run("sync", "--server", down).failedWith(1, "cannot connect to " + down);
  }

  @Test
  void aValueTooLargeOrAFileThatIsMissingGetsOneLine(@TempDir Path directory) {
    cli.reading(new byte[(8 << 20) + 1]).run("put", "m", "k", "--file", "-").failedWith(1, "TOO_");
    cli.run("put", "m", "k".repeat(20_000), "v").failedWith(1, "TOO_LARGE");
    cli.run("exec", directory.resolve("none")).failedWith(1, "none (No such file");
    cli.run("import", directory).failedWith(1, "Is a directory");
  }
}
