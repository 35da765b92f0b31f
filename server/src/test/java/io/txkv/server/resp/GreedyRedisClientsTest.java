package io.txkv.server.resp;

import static io.txkv.server.testing.Fixture.eventually;
import static io.txkv.server.testing.RespWire.encode;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.server.testing.RespWire;
import io.txkv.server.testing.ServeProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Redis clients that ask too much of a real server, whose 256 MiB heap is far less than that. */
class GreedyRedisClientsTest {
  private static final int CROWD = 40;
  private static final String MEBIBYTE = "x".repeat(1 << 20);

  private static ServeProcess server;
  private static int port;

  private final List<RespWire> greedy = new ArrayList<>();
  private RespWire modest;
  private long closedBefore;

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    server = serve(folder, "200ms");
    port = portOf(server);
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @BeforeEach
  void connect() throws IOException {
    modest = new RespWire(port);
    closedBefore = closedByServer();
  }

  @AfterEach
  void theServerServedOthersAndNeverRanOutOfMemory() throws IOException {
    try (RespWire next = new RespWire(port)) {
      assertThat(next.call("SET", "modest", "v")).isEqualTo("+OK");
      assertThat(server.log()).doesNotContain("ERROR", "OutOf");
    } finally {
      modest.close();
      for (RespWire wire : greedy) {
        wire.close();
      }
    }
  }

  @Test
  void aSubscriberThatDoesNotReadIsClosed() throws IOException {
    connectGreedy().call("SUBSCRIBE", "alone");
    int published = 0;
    while (modest.call("PUBLISH", "alone", "x".repeat(100_000)).equals(":1")) {
      assertThat(++published).isLessThan(1000);
    }
    assertThat(published).isGreaterThan(300);
    assertThat(server.log()).contains("published messages unread");
  }

  /** The timeout is long enough for the publisher to fill the heap, unless it is held up. */
  @Test
  void aCrowdOfSubscribersThatDoNotReadIsClosedBeforeTheirMessagesFillTheHeap(@TempDir Path folder)
      throws IOException {
    try (ServeProcess patient = serve(folder, "10s");
        RespWire publisher = new RespWire(portOf(patient))) {
      for (int i = 0; i < CROWD / 2; i++) {
        greedy.add(new RespWire(portOf(patient)));
        greedy.get(i).call("SUBSCRIBE", "own" + i);
      }
      String message = "x".repeat(100_000);
      String receivers = ":1";
      for (int sent = 0; receivers.equals(":1"); sent++) {
        receivers = publisher.call("PUBLISH", "own" + sent % (CROWD / 2), message);
      }
      assertThat(receivers).isEqualTo(":0");
      assertThat(patient.log()).contains("it is stalled").doesNotContain("ERROR", "OutOf");
    }
  }

  @Test
  void aCrowdThatAnnouncesLargeValuesAndStallsIsClosed() throws IOException {
    for (int i = 0; i < CROWD; i++) {
      connectGreedy().sendRaw("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$8388608\r\nthe start");
    }
    eventually(() -> closedByServer() >= closedBefore + CROWD / 2);
  }

  @Test
  void aCrowdThatAsksForLargeRepliesAndReadsNoneIsClosed() throws IOException {
    assertThat(modest.call("SETRANGE", "huge", "8000000", "x")).isEqualTo(":8000001");
    for (int i = 0; i < CROWD; i++) {
      connectGreedy().sendRaw("GET huge\r\n".repeat(100));
    }
    eventually(() -> closedByServer() >= closedBefore + CROWD / 4);
  }

  @Test
  void aCrowdThatLeavesLargeMultiBlocksOpenIsClosed() throws IOException {
    String block = "MULTI\r\n" + encode("SET", "k", MEBIBYTE).repeat(20);
    for (int i = 0; i < CROWD / 2; i++) {
      RespWire wire = connectGreedy();
      var unused =
          CompletableFuture.runAsync(
              () -> {
                try {
                  wire.sendRaw(block);
                } catch (IOException closed) {
                  // By the server, or at the end of the test.
                }
              },
              task -> new Thread(task).start());
    }
    eventually(() -> closedByServer() >= closedBefore + CROWD / 4);
  }

  private static ServeProcess serve(Path folder, String timeout) throws IOException {
    Map<String, String> heap = Map.of("_JAVA_OPTIONS", "-Xmx256m");
    return new ServeProcess(folder, heap, "--redis-port", "0", "--slow-client-timeout", timeout);
  }

  private static int portOf(ServeProcess server) throws IOException {
    return Integer.parseInt(server.readyLine().replaceAll(".*redis port ", ""));
  }

  private RespWire connectGreedy() throws IOException {
    RespWire wire = new RespWire(port);
    greedy.add(wire);
    return wire;
  }

  private static long closedByServer() {
    return server.log().lines().filter(line -> line.contains("closing 127.0.0.1")).count();
  }
}
