package io.txkv.server.resp;

import static io.txkv.proto.FailureCode.FAILURE_CODE_STORAGE_FAILED;
import static io.txkv.server.testing.Fixture.eventually;
import static io.txkv.server.testing.Requests.status;
import static io.txkv.server.testing.RespWire.encode;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.proto.StructureStatus;
import io.txkv.server.access.Grant;
import io.txkv.server.access.Right;
import io.txkv.server.access.Tokens;
import io.txkv.server.backend.Refusal;
import io.txkv.server.testing.Fixture;
import io.txkv.server.testing.Http;
import io.txkv.server.testing.RespWire;
import io.txkv.server.testing.VanishingClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the server adds to the Redis commands: rights, durability, threads and connections. */
class RedisPortTest {
  private static final Map<String, String> ALWAYS =
      Map.of("redis_sync", "always", "epoch_length", "1h");

  @TempDir Path folder;
  private final List<RespWire> wires = new ArrayList<>();
  private Fixture fixture;

  @AfterEach
  void stop() throws IOException {
    for (RespWire wire : wires) {
      wire.close();
    }
    if (fixture != null) {
      fixture.backend.durability.complete(null);
      fixture.awaitWaiters(0);
      fixture.close();
    }
  }

  @Test
  void itIsOffByDefaultAndThenStartsNothing() throws IOException {
    List<Thread> before = List.copyOf(Thread.getAllStackTraces().keySet());
    fixture = new Fixture(folder);
    assertThat(fixture.server.redisPort()).isEmpty();
    assertThat(fixture.server.readyLine()).doesNotContain("redis");
    assertThat(fixture.backend.store().structures()).isEmpty();
    assertThat(Thread.getAllStackTraces().keySet())
        .noneMatch(thread -> !before.contains(thread) && thread.getName().contains("redis"));
  }

  @Test
  void settingsThatCannotWorkOrWouldExposeItAreRefused() {
    Map.of(
            Map.of("redis_port", "0", "node_id", "a", "peers", "a=127.0.0.1:1,b=127.0.0.1:2"),
                "cluster",
            Map.of("redis_port", "7", "port", "7"), "must differ",
            Map.of("redis_port", "0", "bind", "0.0.0.0"), "--insecure",
            Map.of("redis_sync", "everysec"), "always")
        .forEach(
            (settings, hint) ->
                assertThatThrownBy(() -> Fixture.config(folder, settings))
                    .hasMessageContaining(hint));
  }

  @Test
  void itsDataAndCommandsShowInTheStatusAndTheMetrics() throws Exception {
    RespWire wire = start(Map.of("metrics_port", "0"));
    assertThat(fixture.server.readyLine()).endsWith("redis port " + port());
    assertThat(wire.call("SET", "k", "v")).isEqualTo("+OK");
    assertThat(wire.call("INCR", "k")).startsWith("-ERR");
    assertThat(wire.call("no\"such\ncommand")).startsWith("-ERR");
    assertThat(wire.call("INFO", "server")).contains("tcp_port:" + port());

    assertThat(fixture.connect().call(status()).getStatus().getStructuresList())
        .extracting(StructureStatus::getName)
        .isNotEmpty()
        .allMatch(name -> name.matches("redis:[a-z0-9:]+"));
    assertThat(Http.fetch(fixture.server.metricsPort().getAsInt(), "/metrics", ""))
        .contains("txkv_redis_commands_total{command=\"set\"} 1")
        .contains("txkv_redis_errors_total{command=\"incr\"} 1")
        .contains("txkv_redis_errors_total{command=\"unknown\"} 1")
        .contains("txkv_map_keys{name=\"redis:keys:");
  }

  @Test
  void aTokenGivesItsRightUnlessItHasAPrefixOrIsWithdrawn() throws IOException {
    Tokens.Issued reader = Tokens.issue(new Grant("reader", Right.READ, ""));
    Tokens.Issued writer = Tokens.issue(new Grant("writer", Right.WRITE, ""));
    Tokens.Issued shop = Tokens.issue(new Grant("shop", Right.ADMIN, "shop/"));
    String kept = reader.entry() + "\n" + shop.entry() + "\n";
    Path file = Files.writeString(folder.resolve("tokens"), kept + writer.entry());
    RespWire wire = start(Map.of("tokens_file", file.toString()));

    assertThat(wire.call("AUTH", "wrong")).startsWith("-WRONGPASS");
    assertThat(wire.call("AUTH", shop.token())).startsWith("-WRONGPASS").contains("prefix");
    assertThat(wire.call("GET", "k")).startsWith("-NOAUTH");
    assertThat(wire.call("AUTH", reader.token())).isEqualTo("+OK");
    assertThat(wire.call("GET", "k")).isEqualTo("nil");
    assertThat(wire.call("SET", "k", "v")).startsWith("-NOPERM");
    assertThat(wire.call("RESET")).isEqualTo("+RESET");
    assertThat(wire.call("GET", "k")).startsWith("-NOAUTH");
    wire.sendRaw(encode("AUTH", "any", writer.token()) + encode("SET", "k", "v".repeat(100_000)));
    assertThat(List.of(wire.read(), wire.read())).containsOnly("+OK");
    assertThat(wire.call("FLUSHALL")).startsWith("-NOPERM");

    Files.writeString(file, kept);
    assertThat(wire.readToEnd()).isEmpty();
  }

  @Test
  void anHttpRequestIsClosedBeforeItsBodyRuns() throws IOException {
    RespWire wire = start(Map.of());
    for (String head :
        List.of("POST / HTTP/1.1\r\nHost: x", "GET / HTTP/1.0", "PUT /a HTTP/1.1\r\nHost: x")) {
      assertThat(connect().sendRaw(head + "\r\n\r\nSET k forged\r\n").readToEnd()).isEmpty();
    }
    assertThat(wire.sendRaw("GET k\r\n").read()).isEqualTo("nil");
  }

  @Test
  void bothPortsShareMaxConnections() throws IOException {
    assertThat(start(Map.of("max_connections", "2")).call("PING")).isEqualTo("+PONG");
    fixture.connect();
    assertThat(connect().readToEnd()).startsWith("-ERR max number of clients reached");
  }

  @Test
  void byDefaultAReplyWaitsForNoFlush() throws IOException {
    RespWire wire = start(Map.of("epoch_length", "1h"));
    assertThat(wire.call("SET", "k", "v")).isEqualTo("+OK");
    assertThat(fixture.backend.durabilityRequests).hasValue(0);
    assertThat(fixture.backend.stats().durableEpoch()).isLessThan(fixture.backend.newestEpoch());
    assertThat(wire.call("WAITAOF", "1", "0", "0")).isEqualTo("[:1 :0]");
    assertThat(fixture.backend.stats().oldestUnsyncedMillis()).isZero();
  }

  @Test
  void withSyncAlwaysNeitherAWriteNorAReadOfItNorAMessageLeavesBeforeItIsDurable()
      throws IOException {
    RespWire writer = start(ALWAYS);
    RespWire reader = connect();
    RespWire subscriber = connect();
    subscriber.call("SUBSCRIBE", "news");
    fixture.backend.durability = new CompletableFuture<>();
    writer.sendRaw("SET k v\r\nPUBLISH news set\r\nPING\r\n");
    eventually(() -> fixture.backend.durabilityRequests.get() > 0);
    reader.send("GET", "k");
    awaitLoop();
    assertThat(List.of(writer.hasInput(), reader.hasInput(), subscriber.hasInput()))
        .containsOnly(false);

    fixture.backend.durability.complete(null);
    assertThat(List.of(writer.read(), writer.read(), writer.read(), reader.read()))
        .containsExactly("+OK", ":1", "+PONG", "v");
    assertThat(subscriber.read()).isEqualTo("[message news set]");
    assertThat(fixture.backend.stats().durableEpoch())
        .isGreaterThanOrEqualTo(fixture.backend.newestEpoch());
  }

  @Test
  void withSyncAlwaysAFailedFlushIsTheLastReply() throws IOException {
    RespWire wire = start(ALWAYS);
    fixture.backend.durability =
        CompletableFuture.failedFuture(new Refusal(FAILURE_CODE_STORAGE_FAILED, "E\r\nIO"));
    assertThat(wire.sendRaw("SET a 1\r\nPING\r\n").readToEnd())
        .isEqualTo("-ERR STORAGE_FAILED: E  IO\r\n");
  }

  @Test
  void aClientThatHalfClosesGetsItsRepliesAndItsBlockedCommandTakesNothing() throws IOException {
    RespWire wire = start(ALWAYS);
    wire.sendRaw("SET k v\r\nKEYS *\r\nBLPOP q 0\r\n").socket.shutdownOutput();
    assertThat(wire.readToEnd()).isEqualTo("+OK\r\n*1\r\n$1\r\nk\r\n");

    RespWire blocked = connect().send("BLPOP", "q", "0");
    fixture.awaitWaiters(1);
    blocked.socket.shutdownOutput();
    assertThat(blocked.readToEnd()).isEmpty();
    RespWire producer = connect();
    producer.call("RPUSH", "q", "job");
    assertThat(producer.call("BLPOP", "q", "0")).isEqualTo("[q job]");
  }

  @Test
  void aBlockedCommandEndsWithAnItemOrItsTimeAndThoseBehindItKeepTheirOrder() throws IOException {
    RespWire wire = start(Map.of());
    wire.sendRaw("BLPOP q 0.01\r\nBLPOP q 0\r\n" + "INCR n\r\n".repeat(5000));
    assertThat(wire.read()).isEqualTo("nil");
    RespWire producer = connect();
    assertThat(producer.call("GET", "n")).isEqualTo("nil");
    producer.call("RPUSH", "q", "job");
    assertThat(wire.read()).isEqualTo("[q job]");
    for (int i = 1; i <= 5000; i++) {
      assertThat(wire.read()).isEqualTo(":" + i);
    }
  }

  @Test
  void aBlockedClientThatHasVanishedTakesNothing() throws Exception {
    RespWire producer = start(Map.of());
    try (VanishingClient gone = new VanishingClient(port())) {
      gone.sendBytes("PING\r\nBLPOP q 0\r\n".getBytes(ISO_8859_1));
      gone.readBytes("+PONG\r\n".length());
      fixture.awaitWaiters(1);
      RespWire behind = connect().send("BLPOP", "q", "0");
      fixture.awaitWaiters(2);
      gone.vanish();
      Thread.sleep(2_520); // The documented time, and two of the kernel's ticks.

      producer.call("RPUSH", "q", "a", "b");
      assertThat(behind.read()).isEqualTo("[q a]");
    }
  }

  @Test
  void aLongCommandRunsOnAWorkerAndKeepsItsPlaceAmongTheReplies() throws IOException {
    RespWire wire = start(Map.of());
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    wire.sendRaw("SET a 1\r\nKEYS *\r\nDEL a\r\nKEYS *\r\n");
    assertThat(List.of(wire.read(), wire.read(), wire.read(), wire.read()))
        .containsExactly("+OK", "[a]", ":1", "[]");
    assertThat(Thread.getAllStackTraces().keySet())
        .anyMatch(each -> !before.contains(each) && each.getName().startsWith("txkv-redis-worker"));
  }

  @Test
  void aPipelineMayBeWrittenWholeBeforeAnyReplyIsRead() throws IOException {
    RespWire wire = start(Map.of());
    String payload = "x".repeat(10_000);
    wire.sendRaw(encode("ECHO", payload).repeat(2500)); // Far more than the sockets' buffers hold.
    for (int i = 0; i < 2500; i++) {
      assertThat(wire.read()).isEqualTo(payload);
    }
  }

  @Test
  void stoppingAnswersWhatHasBegunAndClosesTheRest() throws IOException {
    RespWire writer = start(ALWAYS);
    RespWire blocked = connect().send("BLPOP", "q", "0");
    fixture.awaitWaiters(1);
    fixture.backend.durability = new CompletableFuture<>();
    int asked = fixture.backend.durabilityRequests.get();
    writer.send("SET", "k", "v");
    eventually(() -> fixture.backend.durabilityRequests.get() > asked);
    CompletableFuture<Void> closed = CompletableFuture.runAsync(fixture.server::close);

    assertThat(blocked.readToEnd()).isEmpty();
    fixture.backend.durability.complete(null);
    assertThat(writer.readToEnd()).isEqualTo("+OK\r\n");
    closed.join();
    assertThat(start(Map.of()).call("GET", "k")).isEqualTo("v");
  }

  private RespWire start(Map<String, String> more) throws IOException {
    Map<String, String> settings = new HashMap<>(Map.of("redis_port", "0", "threads", "1"));
    settings.putAll(more);
    fixture = new Fixture(folder.resolve("data"), settings);
    return connect();
  }

  private RespWire connect() throws IOException {
    RespWire wire = new RespWire(port());
    wires.add(wire);
    return wire;
  }

  private int port() {
    return fixture.server.redisPort().getAsInt();
  }

  /** Has the one loop go round often enough to serve all that has been sent, and its wakes. */
  private void awaitLoop() {
    var wire = fixture.connect();
    for (int i = 0; i < 4; i++) {
      wire.expectNoReply();
    }
  }
}
