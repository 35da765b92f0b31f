package io.txkv.server.net;

import static io.txkv.proto.FailureCode.FAILURE_CODE_TOO_LARGE;
import static io.txkv.server.testing.Fixture.eventually;
import static io.txkv.server.testing.Requests.add;
import static io.txkv.server.testing.Requests.batch;
import static io.txkv.server.testing.Requests.get;
import static io.txkv.server.testing.Requests.hello;
import static io.txkv.server.testing.Requests.ops;
import static io.txkv.server.testing.Requests.put;
import static io.txkv.server.testing.Requests.putZeros;
import static io.txkv.server.testing.Requests.status;
import static io.txkv.server.testing.Requests.watch;
import static io.txkv.server.testing.Wire.expectFailure;
import static io.txkv.server.testing.Wire.first;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnknownFieldSet;
import io.txkv.proto.Batch;
import io.txkv.proto.Frames;
import io.txkv.proto.Op;
import io.txkv.proto.OpKind;
import io.txkv.proto.Request;
import io.txkv.proto.Watch;
import io.txkv.server.testing.ServeProcess;
import io.txkv.server.testing.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Clients that ask too much of a real server, whose 512 MiB heap is far less than they ask for. */
class GreedyClientsTest {
  private static final int VALUE_BYTES = 8 << 20;
  private static final int CROWD = Integer.getInteger("txkv.greedy.clients", 24);

  private static ServeProcess server;
  private static int port;

  private final List<Wire> greedy = Collections.synchronizedList(new ArrayList<>());
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private Wire modest;

  @BeforeAll
  static void start(@TempDir Path folder) throws IOException {
    server = new ServeProcess(folder, Map.of(), "--slow-client-timeout", "300ms");
    port = server.port();
    try (Wire wire = Wire.connect(port)) {
      wire.commit(putZeros("m", "huge", VALUE_BYTES), putZeros("m", "page", 4096));
    }
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @BeforeEach
  void connect() {
    modest = Wire.connect(port);
  }

  @AfterEach
  void theServerServedOthersAndNeverRanOutOfMemory() {
    try {
      expectModestClientToBeServed();
      assertThat(server.log()).doesNotContain("ERROR", "OutOf");
    } finally {
      greedy.forEach(Wire::close);
      modest.close();
      threads.shutdown();
    }
  }

  @Test
  void aClientThatPipelinesAndNeverReadsIsNoLongerRead() {
    byte[] burst = repeat(Frames.encode(batch(get("m", "page")).setId(7).build()), 1000);
    AtomicLong bursts = new AtomicLong();
    Wire wire = connectGreedy();
    inBackground(
        () -> {
          while (bursts.incrementAndGet() < 100_000) { // 400 GB of replies
            wire.sendBytes(burst);
          }
        });
    eventually(
        () -> {
          long before = bursts.get();
          IntStream.range(0, 50).forEach(i -> expectModestClientToBeServed());
          return before > 1 && bursts.get() == before;
        });
    assertThat(bursts.get()).isLessThan(10_000);
  }

  @Test
  void announcingALargeFrameTakesNoMemory() {
    for (int i = 0; i < 100; i++) {
      connectGreedy().sendBytes(ByteBuffer.allocate(100).putInt(32 << 20).array());
    }
    assertThat(modest.commit(putZeros("m", "large", 1 << 20)).getApplied()).isTrue();
  }

  @Test
  void clientsThatStallInMidFrameAreClosedForOneThatNeedsTheMemory() {
    long evictionsBefore = evictions();
    byte[] half = ByteBuffer.allocate(100_000).putInt(32 << 20).array();
    for (int i = 0; i < CROWD; i++) {
      Wire wire = connectGreedy();
      inBackground(() -> wire.sendBytes(half));
    }
    eventually(() -> evictions() >= evictionsBefore + 2);
    expectModestClientToBeServed();
    Batch.Builder large = ops(get("m", "k"));
    IntStream.range(0, 3).forEach(i -> large.addOps(requireHuge()));
    patiently(wire -> assertThat(wire.call(batch(large)).hasBatch()).isTrue());
  }

  @Test
  void aFrameOfTwoGibibytesIsRefused() throws IOException {
    for (int length : new int[] {Integer.MIN_VALUE, Integer.MAX_VALUE, -1, (32 << 20) + 1}) {
      Wire wire = connectGreedy();
      wire.sendBytes(ByteBuffer.allocate(1 << 20).putInt(length).array());
      expectFailure(wire.read(0), FAILURE_CODE_TOO_LARGE);
      wire.expectEnd();
    }
  }

  @Test
  void millionsOfEmptyOperationsOrReceiptsAreCountedNotBuilt() throws IOException {
    for (int[] fields : new int[][] {{2, 1}, {2, 3}, {3, 1}}) { // Of the request, and of its body.
      ByteString body =
          ByteString.copyFrom(repeat(new byte[] {(byte) (fields[1] << 3 | 2), 0}, 15_000_000));
      UnknownFieldSet.Field field =
          UnknownFieldSet.Field.newBuilder().addLengthDelimited(body).build();
      Request.Builder request =
          Request.newBuilder()
              .setUnknownFields(UnknownFieldSet.newBuilder().addField(fields[0], field).build());
      expectFailure(modest.call(request), FAILURE_CODE_TOO_LARGE);
    }
  }

  @Test
  void aHugeReplyToASmallRequestIsRefused() {
    Batch.Builder gets = ops();
    IntStream.range(0, 10_000).forEach(i -> gets.addOps(get("m", "huge")));
    expectFailure(modest.call(batch(gets)), FAILURE_CODE_TOO_LARGE);
  }

  @ParameterizedTest(name = "the batches also write: {0}")
  @ValueSource(booleans = {false, true})
  void aCrowdThatAsksForLargeRepliesAndReadsNoneIsClosed(boolean writes) {
    long evictionsBefore = evictions();
    Op.Builder huge = get("m", "huge");
    Op.Builder other = writes ? add("m", "n", 1) : get("m", "n");
    List<Wire> crowd = Stream.generate(this::connectGreedy).limit(CROWD + 8).toList();
    modest.close();
    modest = Wire.connect(port); // Behind the whole crowd, when connections are resumed.
    crowd.forEach(
        wire -> wire.send(batch(other, huge, huge, huge), batch(other, huge, huge, huge)));
    eventually(
        () -> {
          expectModestClientToBeServed();
          return evictions() >= evictionsBefore + (writes ? CROWD : 4);
        });
  }

  @Test
  void aCrowdOfWatchersThatReadNothingIsClosed() {
    long evictionsBefore = evictions();
    for (int i = 0; i < 4 * CROWD; i++) {
      connectGreedy().call(watch(Watch.newBuilder().setMap("watched")));
    }
    modest.call(batch(ops(putZeros("watched", "k", VALUE_BYTES)).setSync(true)));
    eventually(() -> evictions() >= evictionsBefore + 8);
  }

  @Test
  void aCrowdThatSendsAndReadsLargeFramesIsServedInTurn() throws Exception {
    Request request = batch(get("m", "huge"), requireHuge()).build();
    Callable<Integer> client =
        () ->
            patiently(
                wire ->
                    assertThat(first(wire.call(request.toBuilder())).getValue().size())
                        .isEqualTo(VALUE_BYTES));
    for (Future<Integer> attempts : threads.invokeAll(Collections.nCopies(CROWD / 2, client))) {
      assertThat(attempts.get()).isPositive();
    }
  }

  @Test
  void fiveThousandIdleConnectionsCostLittle() {
    for (int i = 0; i < 5000; i++) {
      Wire wire = Wire.open(port);
      greedy.add(wire);
      wire.send(hello(""));
    }
    greedy.forEach(wire -> assertThat(wire.read().hasWelcome()).isTrue());
    assertThat(modest.call(status()).getStatus().getConnections()).isGreaterThan(5000);
    greedy.get(0).expectNoReply();
  }

  private static Op.Builder requireHuge() {
    return putZeros("m", "huge", VALUE_BYTES).setKind(OpKind.OP_KIND_REQUIRE);
  }

  /** On a busy machine even a willing client can stall for as short a timeout as this server's. */
  private static int patiently(Consumer<Wire> exchange) {
    for (int attempt = 1; ; attempt++) {
      try (Wire wire = Wire.connect(port)) {
        exchange.accept(wire);
        return attempt;
      } catch (UncheckedIOException e) {
        if (attempt == 25) {
          throw e;
        }
      }
    }
  }

  private void expectModestClientToBeServed() {
    assertThat(modest.commit(put("m", "modest", "v")).getApplied()).isTrue();
  }

  private Wire connectGreedy() {
    Wire wire = Wire.connect(port);
    greedy.add(wire);
    return wire;
  }

  private void inBackground(Runnable sender) {
    threads.execute(
        () -> {
          try {
            sender.run();
          } catch (UncheckedIOException closed) {
            // By the server, or at the end of the test.
          }
        });
  }

  private static long evictions() {
    return server.log().lines().filter(line -> line.contains("it is stalled")).count();
  }

  private static byte[] repeat(byte[] bytes, int times) {
    byte[] all = new byte[bytes.length * times];
    for (int i = 0; i < all.length; i++) {
      all[i] = bytes[i % bytes.length];
    }
    return all;
  }
}
