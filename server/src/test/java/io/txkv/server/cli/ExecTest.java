package io.txkv.server.cli;

import static io.txkv.server.cli.Cli.field;
import static io.txkv.server.cli.Cli.json;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.server.cli.Cli.Run;
import io.txkv.server.cli.json.JsonInput;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ExecTest extends OnSharedServer {
  static final String SYNC = "{'sync':true}";
  static final String COUNT = ops("{'op':'add','map':'m','key':'n','delta':1}");

  static String ops(String... ops) {
    return "{'ops':[" + String.join(",", ops) + "]}";
  }

  static String synced(String line) {
    return "{'sync':true," + line.substring(1);
  }

  static String results(String... results) {
    return "{'ok':true,'results':[" + String.join(",", results) + "]}";
  }

  @Test
  void ttlTellsAnAbsentKeyFromOneThatNeverExpires() {
    Run run =
        cli.exec(
            ops(
                "{'op':'ttl','map':'m','key':'a'}",
                "{'op':'insert','map':'m','key':'a','value':'1'}",
                "{'op':'ttl','map':'m','key':'a'}",
                "{'op':'insert','map':'m','key':'b','value':'1','ttl_ms':90000}",
                "{'op':'ttl','map':'m','key':'b'}"));
    assertThat(run.succeeded().replies())
        .containsExactly(
            results(
                "{'ttl_ms':null,'applied':false}",
                "{'applied':true}",
                "{'ttl_ms':null,'applied':true}",
                "{'applied':true}",
                "{'ttl_ms':90000,'applied':true}"));
    try (TxkvClient db = server.connect()) {
      KvMap<String, String> map = db.map("m", Codec.UTF8, Codec.UTF8);
      assertThat(map.ttl("none")).isEqualTo(new KvMap.Ttl(false, Optional.empty()));
      assertThat(map.ttl("a")).isEqualTo(new KvMap.Ttl(true, Optional.empty()));
      assertThat(map.ttlAsync("b").join().remaining().orElseThrow())
          .isPositive()
          .isLessThanOrEqualTo(Duration.ofSeconds(90));
    }
  }

  @Test
  void mapOperationsHaveTheDocumentedResults() {
    Run run =
        cli.exec(
            ops("{'op':'get','map':'m','key':'a'}", "{'op':'put','map':'m','key':'a','value':'1'}"),
            ops("{'op':'put','map':'m','key':'a','value':'2','previous':true}"),
            ops("{'op':'put','map':'m','key':'b','value':'','previous':true}"),
            ops(
                "{'op':'insert','map':'m','key':'a','value':'3'}",
                "{'op':'get','map':'m','key':'a'}"),
            ops("{'op':'require','map':'m','key':'a','value':'2'}"),
            ops(
                "{'op':'remove','map':'m','key':'a','previous':true}",
                "{'op':'insert','map':'m','key':'c','value_from':0}",
                "{'op':'remove','map':'m','key':'a'}",
                "{'op':'require','map':'m','key':'a','absent':true}",
                "{'op':'add','map':'m','key':'c','delta':-5,'min':-3,'max':0}"),
            ops(),
            SYNC);
    assertThat(run.succeeded().replies())
        .containsExactly(
            results("{'value':null}", "{'applied':true,'version':_}"),
            results("{'applied':true,'version':_,'value':'1'}"),
            results("{'applied':true,'version':_,'value':null}"),
            results("{'applied':false}", "{'value':'2','version':_}"),
            results("{}"),
            results(
                "{'applied':true,'value':'2'}",
                "{'applied':true}",
                "{'applied':false}",
                "{}",
                "{'value':'-3'}"),
            results(),
            "{'ok':true}");
  }

  @Test
  void scansTakeBoundsAndListsPageThroughAHashMap() {
    cli.ok("create", "s", "--type", "bst");
    List.of("a", "b1", "b2", "c").forEach(key -> cli.ok("put", "s", key, "v", "--no-sync"));
    cli.ok("put", "h", "k", "v");
    Run run =
        cli.exec(
            ops("{'op':'scan','map':'s','from':'b2','to':'c'}"),
            ops("{'op':'scan','map':'s','prefix_base64':'Yg==','reverse':true,'limit':1}"),
            ops("{'op':'list','map':'h'}"),
            ops("{'op':'scan','map':'h'}"));
    assertThat(run.replies())
        .containsExactly(
            results("{'entries':[{'key':'b2','value':'v'}],'more':false}"),
            results("{'entries':[{'key':'b2','value':'v'}],'more':true}"),
            results("{'entries':[{'key':'k','value':'v'}],'cursor':null}"),
            "{'ok':false,'error':'WRONG_TYPE','op':0,'message':_}");
  }

  @Test
  void bytesThatAreNotTextTravelAsBase64AndNothingPrintedCanMoveACursor() {
    Run run =
        cli.exec(
            ops("{'op':'create','name':'s','type':'skiplist'}"),
            ops("{'op':'put','map':'s','key_base64':'/w==','value':'é😀\\ufffd'}"),
            ops(
                "{'op':'put','map':'s','key':'\\u001b\\u007f\\u009b\\u2028','value_base64':'7aCA'}"),
            ops("{'op':'scan','map':'s'}"));
    assertThat(run.succeeded().replies().get(3))
        .contains("{'key':'\\u001B\\u007F\\u009b\\u2028','value_base64':'7aCA'}")
        .contains("{'key_base64':'/w==','value':'é😀\ufffd'}");
  }

  @Test
  void aScriptCanFeedVersionsAndLeasesBackThroughThePipes() throws Exception {
    Conversation exec = new Conversation(cli, "exec");
    exec.say(ops("{'op':'put','map':'m','key':'k','value':'1'}"));
    String version = field(exec.line(), "version");
    String swap =
        ops(
            "{'op':'require','map':'m','key':'k','version':'" + version + "'}",
            "{'op':'put','map':'m','key':'k','value':'1'}",
            "{'op':'enqueue','queue':'q','value':'job'}");
    assertThat(exec.say(swap).reply()).startsWith("{'ok':true");
    assertThat(exec.say(swap).reply()).contains("'error':'CONDITION_FAILED','op':0");

    String leased = exec.say(ops("{'op':'dequeue','queue':'q','lease_ms':3600000}")).line();
    assertThat(Cli.steady(leased)).isEqualTo(results("{'value':'job','lease':_,'deliveries':1}"));
    String ack = ops("{'op':'ack','queue':'q','lease':'" + field(leased, "lease") + "'}");
    assertThat(exec.say(ack).reply()).isEqualTo(results("{'applied':true}"));
    assertThat(exec.say(ack).reply()).contains("CONDITION_FAILED");
    exec.say(ops("{'op':'peek','queue':'q'}", "{'op':'dequeue','queue':'q','required':true}"));
    assertThat(exec.reply()).contains("'error':'CONDITION_FAILED','op':1");
    assertThat(exec.finish()).isEqualTo(1);
  }

  @Test
  void aLaterLineCanEndTheWaitOfAnEarlierOne() throws Exception {
    Conversation exec = new Conversation(cli, "exec");
    exec.say(COUNT, ops("{'op':'dequeue','queue':'q','wait_ms':3600000}"));
    assertThat(exec.reply()).isEqualTo(results("{'value':'1'}"));
    exec.say(ops("{'op':'enqueue','queue':'q','value':'x'}"));
    assertThat(exec.reply()).isEqualTo(results("{'value':'x'}"));
    assertThat(exec.reply()).isEqualTo(results("{'applied':true}"));
    assertThat(exec.finish()).isZero();
  }

  @Test
  void aSyncDoesNotOvertakeAWaitingDequeue() {
    String wait = "{'op':'dequeue','queue':'q','wait_ms':50}";
    Run run = cli.exec(ops(wait), synced(ops("{'op':'enqueue','queue':'q','value':'x'}")));
    assertThat(run.replies().get(0)).isEqualTo(results("{'value':null}"));
  }

  @Test
  void aLineWithoutASyncDoesNotOvertakeOneWithIt() {
    String wait = "{'op':'dequeue','queue':'q','wait_ms':50}";
    Run run = cli.exec(synced(ops(wait)), ops("{'op':'enqueue','queue':'q','value':'x'}"));
    assertThat(run.replies().get(0)).isEqualTo(results("{'value':null}"));
  }

  @Test
  void manyWaitersDoNotKeepOutTheLinesThatFeedThem() {
    String wait = ops("{'op':'dequeue','queue':'q','wait_ms':3600000}") + "\n";
    String feed = ops("{'op':'enqueue','queue':'q','value':'x'}") + "\n";
    assertThat(cli.exec(wait.repeat(200) + feed.repeat(200)).succeeded().replies())
        .filteredOn(results("{'value':'x'}")::equals)
        .hasSize(200);
  }

  @Test
  void aRepeatedIdempotencyKeyAppliesNothing() {
    String keyed = "{'idempotency_key':'once'," + COUNT.substring(1);
    assertThat(cli.exec(keyed, keyed, COUNT).succeeded().replies())
        .containsExactly(
            results("{'value':'1'}"),
            "{'ok':true,'results':[{'value':'1'}],'replayed':true}",
            results("{'value':'2'}"));
  }

  @Test
  void manyMoreLinesThanTheWindowApplyAndAnswerInOrder() {
    String[] lines =
        IntStream.range(0, 5000)
            .mapToObj(i -> i % 1000 < 50 ? synced(COUNT) : COUNT)
            .toArray(String[]::new);
    assertThat(cli.exec(lines).succeeded().replies())
        .isEqualTo(
            IntStream.rangeClosed(1, 5000)
                .mapToObj(i -> results("{'value':'" + i + "'}"))
                .toList());
  }

  @Test
  void badLinesAreAnsweredInTheirPlaceAndTheRestGoOn() {
    String tooLong = "x".repeat(JsonInput.MAX_LINE_BYTES + 1);
    String input = String.join("\n", COUNT, "", "{'ops':7}", "'\u00e9'", tooLong, COUNT);
    Run run = cli.reading(json(input).getBytes(ISO_8859_1)).run("exec");
    assertThat(run.replies())
        .containsExactly(
            results("{'value':'1'}"),
            "{'ok':false,'error':'BAD_REQUEST','message':_}",
            "{'ok':false,'error':'BAD_REQUEST','message':_}",
            "{'ok':false,'error':'TOO_LARGE','message':_}",
            results("{'value':'2'}"));
    assertThat(run.out())
        .contains("stdin:3: 'ops' must be", "stdin:4: the line is not valid UTF-8");
    assertThat(run.status()).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void aFileAsWindowsSavesItGivesTheSameResult(String charset, @TempDir Path directory)
      throws IOException {
    String put = ops("{'op':'put','map':'m','key':'größe','value':'大'}");
    String text = json("\ufeff" + put + "\r\n \r\n" + SYNC);
    Path file = Files.writeString(directory.resolve("in.jsonl"), text, Charset.forName(charset));
    assertThat(cli.ok("exec", file).lines()).hasSize(2);
    assertThat(cli.ok("get", "m", "größe").out()).isEqualTo("大");
  }

  @Test
  void itSyncsAtTheEndUnlessToldNotTo(@TempDir Path data) throws IOException {
    try (CliServer slow = new CliServer(data, Map.of("epoch_length", "1m"));
        TxkvClient db = slow.connect()) {
      Cli counting = slow.cli().reading(json(COUNT));
      long epoch = Long.parseLong(field(counting.ok("exec", "--no-sync").out(), "epoch"));
      assertThat(db.status().durableEpoch()).isLessThan(epoch);
      epoch = Long.parseLong(field(counting.ok("exec").out(), "epoch"));
      assertThat(db.status().durableEpoch()).isGreaterThanOrEqualTo(epoch);

      slow.cli().ok("put", "m", "k", "v", "--no-sync");
      long unsynced = db.status().currentEpoch();
      assertThat(db.status().durableEpoch()).isLessThan(unsynced);
      slow.cli().ok("put", "m", "k", "v");
      assertThat(db.status().durableEpoch()).isGreaterThanOrEqualTo(unsynced);
    }
  }
}
