package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.server.cli.Cli.Run;
import io.txkv.server.text.Escapes;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ShellTest extends OnSharedServer {
  private Run shell(String... lines) {
    return cli.reading(String.join("\n", lines)).run("shell");
  }

  @Test
  void statementsOutsideATransactionApplyAtOnce() {
    Run run =
        shell(
            "create s skiplist",
            "put s 名前 'a b'",
            "# a comment",
            "add s n 5",
            "scan s",
            "enqueue q \\xff",
            "dequeue q",
            "peek q",
            "remove s n",
            "GET s n",
            "sync",
            "quit",
            "drop s");
    assertThat(run.succeeded().out())
        .isEqualTo(
            """
            OK
            OK
            5
            KEY   VALUE
            n     5
            名前  a b
            (2 entries)
            OK
            \\xff
            (empty)
            OK
            (absent)
            durable
            """);
  }

  @Test
  void aTransactionSeesItsOwnWritesAndOthersSeeThemOnlyAfterCommit() throws Exception {
    Conversation shell = new Conversation(cli, "shell").say("begin", "put m k v", "get m k");
    assertThat(shell.line()).isEqualTo("OK");
    assertThat(shell.line()).isEqualTo("v");
    assertThat(cli.run("get", "m", "k").status()).isEqualTo(1);
    assertThat(shell.say("commit").line()).isEqualTo("committed");
    assertThat(cli.ok("get", "m", "k").out()).isEqualTo("v");
    assertThat(shell.finish()).isZero();
  }

  @Test
  void aCommitFailsIfWhatItReadHasChanged() throws Exception {
    Conversation shell = new Conversation(cli, "shell").say("begin", "get m k");
    assertThat(shell.line()).isEqualTo("(absent)");
    cli.ok("put", "m", "k", "theirs");
    assertThat(shell.say("put m k mine", "commit", "get m k").line()).isEqualTo("OK");
    assertThat(shell.message()).contains("stdin:4: CONFLICT");
    assertThat(shell.line()).isEqualTo("theirs");
    assertThat(shell.finish()).isEqualTo(1);
  }

  @Test
  void anAbortedUnfinishedOrPartlyFailedTransactionWritesNothing() {
    assertThat(shell("begin", "put m k v", "abort").succeeded().lines()).endsWith("discarded");
    shell("begin", "put m k v").failedWith(1, "open transaction was discarded");
    shell("begin", "put m k v", "pit m j v", "commit").failedWith(1, "a part of it failed");
    assertThat(cli.ok("scan", "m").out()).isEmpty();
  }

  @Test
  void aMistakeNamesItsLineAndTheScriptGoesOn() {
    Run run = shell("put m k two words", "get m 'k", "get m \\q", "commit", "put m k {\"a\":1}");
    assertThat(run.err().lines())
        .containsExactly(
            "txkv: stdin:1: usage: put MAP KEY VALUE (quote what has spaces)",
            "txkv: stdin:2: a quote is not closed",
            "txkv: stdin:3: unknown escape; write a backslash as \\\\ or in single quotes",
            "txkv: stdin:4: no transaction is open; start one with begin");
    assertThat(cli.ok("get", "m", "k").out()).isEqualTo("{\"a\":1}");
  }

  @Test
  void anEscapeIsAnnouncedAndShownAsWhatItStoodFor() {
    Run run = shell("put p a C:\\temp\\new", "get p a", "put p b 'C:\\temp\\new'", "get p b");
    assertThat(run.succeeded().lines())
        .containsExactly("OK", "C:\\x09emp\\x0aew", "OK", "C:\\\\temp\\\\new");
    assertThat(run.err()).hasLineCount(1).startsWith("txkv: stdin:1: read \\t, \\n as escapes");
    assertThat(cli.onTerminal().ok("get", "p", "a").out()).isEqualTo("C:\\x09emp\\x0aew\n");
  }

  @Test
  void noValuePassesForAnotherOrForARemark() {
    assertThat(Stream.of("(absent)", "", "a ", "a  b", "\"a \"", "a b"))
        .map(value -> ShellWords.show(value.getBytes(UTF_8)))
        .containsExactly("\"(absent)\"", "\"\"", "\"a \"", "\"a  b\"", "\"\\\"a \\\"\"", "a b");
  }

  @Test
  void theWordsOfOtherStoresPointToOurs() {
    assertThat(shell("SET m k v", "del m k").err())
        .contains("did you mean put?", "did you mean remove?");
  }

  @Test
  void whatTheShellShowsCanBeTypedBack() {
    Random random = new Random(1);
    for (int round = 0; round < 2000; round++) {
      byte[] bytes = Character.toString(random.nextInt(0x2100)).getBytes(UTF_8);
      if (random.nextBoolean()) {
        bytes = new byte[random.nextInt(8)];
        random.nextBytes(bytes);
      }
      String quoted = '"' + Escapes.bytes(bytes).replace("\"", "\\\"") + '"';
      assertThat(ShellWords.split(quoted)).as(quoted).containsExactly(bytes);
    }
  }
}
