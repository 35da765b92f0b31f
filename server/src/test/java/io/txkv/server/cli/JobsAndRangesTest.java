package io.txkv.server.cli;

import static io.txkv.server.cli.Cli.field;
import static io.txkv.server.cli.ExecTest.ops;
import static io.txkv.server.cli.ExecTest.results;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.server.cli.Cli.Run;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Leases, delays, dead letters, expiry, sizes and ranges: in exec, commands, shell and dumps. */
class JobsAndRangesTest extends OnSharedServer {
  @Test
  void execExtendsReleasesAndMovesDeadLetters() {
    cli.ok("enqueue", "q", "poison");
    String first = field(cli.ok("dequeue", "q", "--lease", "1h").out(), "lease");
    Run extended =
        cli.exec(ops("{'op':'extend','queue':'q','lease':'" + first + "','lease_ms':9000000}"));
    assertThat(extended.replies()).containsExactly(results("{'lease':_}"));
    Run run =
        cli.exec(
            ops(
                "{'op':'release','queue':'q','lease':'" + field(extended.out(), "lease") + "'}",
                "{'op':'enqueue','queue':'q','value':'later','delay_ms':9000000}",
                "{'op':'enqueue','queue':'q','value':'now','delay_ms':0}"),
            ops("{'op':'size','name':'q'}"),
            ops(
                "{'op':'dequeue','queue':'q','max_deliveries':1,'dead_letter':'dead'}",
                "{'op':'peek','queue':'dead'}"));
    assertThat(run.succeeded().replies())
        .containsExactly(
            results("{'applied':true}", "{'applied':true}", "{'applied':true}"),
            results("{'count':2,'leased':0,'delayed':1}"),
            results("{'value':'now'}", "{'value':'poison'}"));
  }

  @Test
  void execExpiresCountsAndRemovesRanges() {
    fill();
    Run run =
        cli.exec(
            ops(
                "{'op':'expire','map':'m','key':'c','ttl_ms':9000000}",
                "{'op':'ttl','map':'m','key':'c'}",
                "{'op':'expire','map':'m','key':'none','never':true}",
                "{'op':'remove_range','map':'m','prefix':'a','limit':1}",
                "{'op':'remove_range','map':'m','from':'a','to':'c'}"),
            ops("{'op':'size','name':'m'}", "{'op':'size','name':'none'}"));
    assertThat(run.succeeded().replies())
        .containsExactly(
            results(
                "{'applied':true}",
                "{'ttl_ms':9000000,'applied':true}",
                "{'applied':false}",
                "{'count':1,'more':true}",
                "{'count':2,'more':false}"),
            results("{'count':1}", "{'count':0}"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          {'op':'expire','map':'m','key':'k'}                              | either 'ttl_ms'
          {'op':'expire','map':'m','key':'k','never':true,'ttl_ms':1}      | either 'ttl_ms'
          {'op':'expire','map':'m','key':'k','ttl_ms':0}                   | at least 1
          {'op':'dequeue','queue':'q','max_deliveries':2}                  | 'dead_letter' is missing
          {'op':'dequeue','queue':'q','dead_letter':'d'}                   | 'max_deliveries' is missing
          {'op':'dequeue','queue':'q','dead_letter':'q','max_deliveries':1} | another queue
          {'op':'dequeue','queue':'q','dead_letter':'','max_deliveries':1} | go together
          {'op':'extend','queue':'q','lease':'00'}                         | 'lease_ms' is missing
          {'op':'enqueue','queue':'q','value':'v','delay_ms':-1}           | at least 0
          {'op':'remove_range','map':'m','reverse':true}                   | unknown field 'reverse'
          """)
  void execNamesWhatIsWrong(String op, String cause) {
    assertThat(cli.exec(ops(op)).out()).contains("BAD_REQUEST", cause);
  }

  @Test
  void commandsExtendReleaseAndMoveDeadLetters() {
    cli.ok("enqueue", "q", "poison");
    cli.ok("enqueue", "q", "later", "--delay", "1h");
    String first = field(cli.ok("dequeue", "q", "--lease", "1h").out(), "lease");
    String second = cli.ok("extend", "q", first, "2h").out().strip();
    cli.run("release", "q", first).failedWith(1, "CONDITION_FAILED");
    assertThat(cli.ok("status").out()).containsPattern("DELAYED\\nq +queue +0 +1 +1\\n");
    assertThat(cli.ok("status", "--json").out()).contains("\"leased\":1,\"delayed\":1");
    cli.ok("release", "q", second);
    assertThat(cli.ok("size", "q").out()).isEqualTo("1\n");
    cli.run("dequeue", "q", "--max-deliveries", "1").failedWith(2, "--dead-letter");
    cli.run("dequeue", "q", "--max-deliveries", "1", "--dead-letter", "dead")
        .failedWith(1, "empty");
    assertThat(cli.ok("dequeue", "dead").out()).isEqualTo("poison");
  }

  @Test
  void commandsExpireAndRemoveRangesButNeverAllByAccident() {
    fill();
    cli.ok("expire", "m", "c", "1h");
    assertThat(Long.parseLong(cli.ok("ttl", "m", "c").out().strip())).isBetween(1L, 3_600_000L);
    cli.run("expire", "m", "none", "--never").failedWith(1, "no key");
    cli.run("expire", "m", "c").failedWith(2, "either TIME or --never");
    cli.run("ttl", "m", "none").failedWith(1, "no key");
    cli.run("remove-range", "m", "--prefix", "").failedWith(2, "--all");
    assertThat(cli.ok("remove-range", "m", "--prefix", "a", "--limit", "1").out()).isEqualTo("1\n");
    assertThat(cli.ok("remove-range", "m", "--all").out()).isEqualTo("3\n");
  }

  @Test
  void theShellHasThemAloneAndInTransactions() {
    fill();
    cli.ok("enqueue", "q", "job");
    String first =
        cli.reading("lease q 1h")
            .ok("shell")
            .out()
            .replaceAll("(?s)job\nlease (\\w+), delivery 1\n", "$1");
    String second = cli.reading("extend q " + first + " 1h").ok("shell").out().strip();
    String script =
        """
        remove-range m a a2
        begin
        expire m c 1h
        ttl m c
        remove-range m a c
        release q %s
        schedule q later 1h
        commit
        expire m c never
        ttl m c
        size m
        size q
        lease q 1h 1 dead
        peek dead
        """;
    assertThat(cli.reading(script.formatted(second)).ok("shell").lines())
        .containsExactly(
            "removed 1 key",
            "OK",
            "3600000ms",
            "removed 2 keys",
            "OK",
            "OK",
            "committed",
            "OK",
            "never",
            "1",
            "1 (and 0 leased, 1 delayed)",
            "(empty)",
            "job");
    cli.reading("expire m c 30").run("shell").failedWith(1, "TIME must be a time with a unit");
    cli.reading("lease q 1h 3").run("shell").failedWith(1, "the name of another queue");
  }

  @Test
  void aDelayedItemKeepsItsTimeThroughExportAndImport() {
    cli.ok("enqueue", "q", "later", "--delay", "1h");
    cli.ok("enqueue", "q", "now");
    Run export = cli.ok("export");
    assertThat(export.out()).contains("\"value\":\"later\",\"due_at_ms\":");
    dropEverything();
    assertThat(cli.reading(export.bytes()).ok("import", "-").err()).contains("2 queue items");
    assertThat(cli.ok("export").out()).isEqualTo(export.out());
    assertThat(cli.ok("size", "q", "--json").replies())
        .containsExactly("{'count':1,'leased':0,'delayed':1}");
  }

  private void fill() {
    cli.ok("create", "m", "--type", "btree", "--no-sync");
    List.of("a1", "a2", "b", "c").forEach(key -> cli.ok("put", "m", key, "v", "--no-sync"));
  }
}
