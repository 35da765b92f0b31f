package io.txkv.redis;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.redis.resp.Latin1;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a connection does that cannot be compared with Redis command by command. */
class SessionTest {
  private final TestRedis redis = new TestRedis();
  private final TestClient client = redis.connect();
  private final TestClient other = redis.connect();

  @AfterEach
  void close() {
    redis.close();
  }

  @Test
  void requestsMayBeCutAnywhereAndTypedAsLines() {
    String requests =
        "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$2\r\n\r\n\r\n*0\r\n\r\nappend k \"a\\x41\\n\" \nappend k 'b\\'c'\r\nget k\n";

    for (byte next : Latin1.bytes(requests)) {
      client.write(new byte[] {next});
    }

    assertThat(List.of(client.read(), client.read(), client.read(), client.read()))
        .hasToString("[OK, 5, 8, \r\naA\nb'c]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '`',
      value = {
        "*x|; invalid multibulk length",
        "*9999999999|; invalid multibulk length",
        "*1|*1|*1|; expected '$', got '*'",
        "*1|$-1|; invalid bulk length",
        "*1|$9999999999|; invalid bulk length",
        "get \"k|; unbalanced quotes in request",
        "get 'k'x|; unbalanced quotes in request"
      })
  void whatIsNotRespIsRefusedAfterEarlierRequestsAreAnswered(String input, String problem) {
    client.write(Latin1.bytes(("ping|" + input + "set k v|").replace("|", "\r\n")));

    assertThat(client.read()).hasToString("PONG");
    assertThat(client.read()).hasToString("ERR Protocol error: " + problem);
    assertThat(client.isClosed()).isTrue();
    assertThat(other.run("exists k")).isEqualTo("0");
  }

  @Test
  void aBlockLoadsAndFlushesScriptsInItsOwnOrder() {
    String sha = client.run("script load return(1)");

    client.run("multi", "script flush", "script load return(1)", "exec");
    assertThat(client.run("script exists " + sha)).isEqualTo("[1]");
    client.run("multi", "script flush", "eval return(1) 0", "exec");
    assertThat(client.run("script exists " + sha)).isEqualTo("[1]");
    client.run("multi", "script load return(1)", "script flush", "exec");
    assertThat(client.run("script exists " + sha)).isEqualTo("[0]");
  }

  @Test
  void anAbandonedCommandTakesNothingAndPassesItsWakeOn() {
    TestClient next = redis.connect();
    client.send("blpop jobs 0");
    next.send("blpop jobs 0");
    other.run("rpush jobs a");

    client.session.abandon();

    assertThat(client.read().text()).contains("closing");
    assertThat(next.read()).hasToString("[jobs, a]");
  }

  @Test
  void anEndlessLineIsRefused() {
    client.write(new byte[70_000]);

    assertThat(client.read()).hasToString("ERR Protocol error: too big inline request");
  }

  @Test
  void theBodyOfAnHttpRequestIsNotRun() {
    client.write(Latin1.bytes("POST / HTTP/1.1\r\nHost: x\r\n\r\nset k v\r\n"));

    assertThat(client.isClosed()).isTrue();
    assertThat(other.run("exists k")).isEqualTo("0");
  }

  @Test
  void aStrangerMayOnlyAuthenticateAndOnlyWithSmallRequests() {
    client.needingToken();

    assertThat(client.run("get k")).startsWith("NOAUTH");
    assertThat(client.run("hello 3")).startsWith("NOAUTH");
    assertThat(client.run("auth wrong")).startsWith("WRONGPASS");
    assertThat(client.run("mset a 1 b 2 c 3 d 4 e 5")).endsWith("unauthenticated multibulk length");
  }

  @Test
  void aLargeRequestMayFollowAuthInOnePacket() {
    client.needingToken();

    client.write(
        Latin1.bytes(
            "hello 3 auth anyone writer\r\n"
                + Latin1.text(Client.encode(List.of("set", "k", "v".repeat(99_000))))));

    assertThat(client.read().type()).isEqualTo('%');
    assertThat(client.read()).hasToString("OK");
    assertThat(client.run("reset", "get k")).startsWith("NOAUTH");
  }

  @ParameterizedTest
  @CsvSource({
    "reader, set k v",
    "reader, publish c m",
    "reader, blpop k 1",
    "writer, flushall",
    "writer, client kill id 2"
  })
  void aTokenIsRefusedWhatItsRightDoesNotCoverEvenInAPipelineOrABlock(
      String token, String command) {
    client.needingToken().run("auth " + token);

    client.write(Latin1.bytes("get k\r\n" + command + "\r\nmulti\r\n" + command + "\r\nexec\r\n"));

    assertThat(client.read().isNull()).isTrue();
    assertThat(client.read().text()).startsWith("NOPERM");
    assertThat(client.read()).hasToString("OK");
    assertThat(client.read().text()).startsWith("NOPERM");
    assertThat(client.read().text()).startsWith("EXECABORT");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "dbsize; set k v,del k",
        "dbsize; rpush k a,lpop k",
        "hset k f v; hset k f w",
        "rpush k a; lset k 0 b",
        "set k v; set k v",
        "set k v; flushall",
        "set k v; multi,set k v,select 1,set k v,exec,swapdb 0 1"
      })
  void anyChangeOfAWatchedKeyStopsExec(String before, String changes) {
    client.run(before, "watch k");
    other.run(changes.split(",", -1));

    assertThat(client.run("multi", "set done 1", "exec")).isEqualTo("nil");
    assertThat(client.run("multi", "get done", "exec")).isEqualTo("[nil]");
  }

  @Test
  void soDoTheWatchersOwnChangesBeforeMulti() {
    assertThat(client.run("watch k", "set k v", "del k", "multi", "exec")).isEqualTo("nil");
  }

  @Test
  void aBlockThatHasToRunAgainDoesNotTripItsOwnWatch() {
    assertThat(client.run("watch k", "multi", "set k v", "sadd s" + " m".repeat(10_000), "exec"))
        .isEqualTo("[OK, 1]");
    assertThat(client.workerRuns).isOne();
  }

  @ParameterizedTest
  @ValueSource(strings = {"set k v", "sadd k v"})
  void theExpiryOfAWatchedKeyStopsExec(String create) {
    client.run(create, "pexpire k 10", "watch k");
    redis.passMillis(10);

    assertThat(client.run("multi", "exec")).isEqualTo("nil");
  }

  @Test
  void aBlocksMessagesAreSentOnceAndOnlyIfItCommits() {
    other.run("subscribe c");
    String manyMembers = " m".repeat(10_000);

    client.run("multi", "publish c lost", "set " + "k".repeat(20_000) + " v", "exec");
    assertThat(client.run("multi", "publish c sent", "sadd s" + manyMembers, "exec"))
        .isEqualTo("[1, 1]");

    assertThat(client.workerRuns).isOne();
    assertThat(other.poll()).hasToString("[message, c, sent]");
    assertThat(other.poll()).isNull();
  }

  @Test
  void aSubscriberThatDoesNotReadIsDisconnectedAndThePublisherGoesOn() {
    other.run("subscribe c");
    List<String> publish = List.of("publish", "c", "m".repeat(1 << 20));

    for (int i = 0; i < 34; i++) {
      assertThat(client.call(publish)).hasToString("1");
    }

    assertThat(other.disconnection).contains("32 MiB");
  }

  @Test
  void clientReplyDropsReplies() {
    client.write(
        Latin1.bytes(
            "client reply skip\r\nincr k\r\nincr k\r\nclient reply off\r\nincr k\r\nincr k\r\nclient reply on\r\n"));

    assertThat(List.of(client.read(), client.read())).hasToString("[2, OK]");
    assertThat(client.run("get k")).isEqualTo("4");
  }

  @Test
  void clientListShowsConnectionsAndKillEndsThem() {
    other.run(
        "client setname worker", "client setinfo lib-name lib", "client no-touch on", "select 3");

    assertThat(client.run("client list"))
        .containsPattern("id=2 addr=127.0.0.1:40002 .* name=worker .* db=3 .* lib-name=lib ");
    assertThat(client.run("client kill type normal")).isEqualTo("1");
    assertThat(other.disconnection).contains("CLIENT KILL");
    assertThat(client.disconnection).isNull();
  }

  @Test
  void infoHasWhatLibrariesLookFor() {
    assertThat(client.run("set k v", "info"))
        .contains(
            "redis_version:7.2.0\r\n",
            "maxmemory_policy:noeviction\r\n",
            "loading:0\r\n",
            "db0:keys=1");
    assertThat(client.run("info cluster")).isEqualTo("# Cluster\r\ncluster_enabled:0\r\n");
  }

  @ParameterizedTest
  @CsvSource({
    "geoadd k 0 0 m, geo",
    "pfadd k, HyperLogLog",
    "function load x, functions",
    "dump k, serialization",
    "module list, modules",
    "config set maxmemory 1, eviction",
    "config set notify-keyspace-events A, keyspace notifications",
    "replicaof no one, replication",
    "cluster info, cluster support disabled"
  })
  void whatIsLeftOutSaysSo(String command, String subject) {
    assertThat(client.run(command)).startsWith("ERR").contains(subject);
  }

  @Test
  void rankWithScoreIsAsInRedis72() {
    client.run("zadd z 0.1 a 1e30 b");

    assertThat(client.run("zrevrank z a withscore")).isEqualTo("[1, 0.1]");
    assertThat(client.run("zrank z b withscore")).isEqualTo("[1, 1e+30]");
    assertThat(client.call("zrank z c withscore").typed()).isEqualTo("*nil");
  }
}
