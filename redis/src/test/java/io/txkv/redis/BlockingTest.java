package io.txkv.redis;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BlockingTest {
  private final TestRedis redis = new TestRedis();
  private final TestClient writer = redis.connect();

  @AfterEach
  void close() {
    redis.close();
  }

  private TestClient blocked(String command) {
    TestClient client = redis.connect();
    client.send(command);
    assertThat(client.poll()).isNull();
    return client;
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "blpop other k 0; rpush k a b; [k, a]",
        "brpop k 0; rpush k a b; [k, b]",
        "blmove k to left left 0; rpush k a b; a",
        "brpoplpush k to 0; rpush k a b; b",
        "blmpop 0 1 k left count 5; rpush k a b; [k, [a, b]]",
        "bzpopmin k 0; zadd k 1 a 2 b; [k, a, 1]",
        "bzmpop 0 1 k max; zadd k 1 a 2 b; [k, [[b, 2]]]",
        "xread block 0 streams k $; xadd k 1 f v; [[k, [[1-0, [f, v]]]]]",
        "blpop k 0; rpush x a,rename x k; [k, a]",
        "blpop k 0; rpush x a,copy x k; [k, a]",
        "blpop k 0; rpush x 1,sort x store k; [k, 1]",
        "blpop k 0; select 1,rpush k a,move k 0; [k, a]",
        "blpop k 0; select 1,rpush k a,swapdb 0 1; [k, a]",
        "blpop k 0; multi,rpush k a,del k,set k x,exec,del k,rpush k b; [k, b]",
        "bzpopmax k 0; zadd x 1 a,zunionstore k 1 x; [k, a, 1]"
      })
  void aBlockedCommandIsServedByWhateverGivesItsKeyItems(
      String command, String writes, String reply) {
    TestClient client = blocked(command);

    for (String write : writes.split(",", -1)) {
      assertThat(client.poll()).isNull();
      writer.run(write);
    }

    assertThat(client.poll()).hasToString(reply);
  }

  @Test
  void waitersAreServedInOrderOfArrivalAndOnePushCanServeSeveral() {
    List<TestClient> clients =
        List.of(blocked("blpop k 0"), blocked("blpop k 0"), blocked("blpop k 0"));

    writer.run("rpush k a b");

    assertThat(clients.get(1).poll()).isNull();
    assertThat(clients.get(0).poll()).hasToString("[k, a]");
    assertThat(clients.get(1).poll()).hasToString("[k, b]");
    assertThat(clients.get(2).poll()).isNull();
  }

  @Test
  void aWokenWaiterThatLeavesTakesNothingAndPassesItsTurnOn() {
    TestClient first = blocked("blpop k 0");
    TestClient second = blocked("blpop k 0");

    writer.run("rpush k a");
    first.close();

    assertThat(second.poll()).hasToString("[k, a]");
  }

  @Test
  void aWaiterForAnotherTypeIsNotInTheWay() {
    TestClient forSortedSet = blocked("bzpopmin k 0");
    TestClient forList = blocked("blpop k 0");

    writer.run("rpush k a b");

    assertThat(forList.poll()).hasToString("[k, a]");
    assertThat(forSortedSet.poll()).isNull();
  }

  @Test
  void laterRequestsWaitBehindABlockedOne() {
    TestClient client = blocked("blpop k 0");
    client.send("set after 1");

    assertThat(writer.run("get after", "rpush k a", "get after")).isEqualTo("nil");
    assertThat(client.read()).hasToString("[k, a]");
    assertThat(client.read()).hasToString("OK");
  }

  @Test
  void everyReaderOfAStreamGetsAnEntryAndOneOfEachGroup() {
    writer.run("xgroup create k g $ mkstream");
    TestClient first = blocked("xreadgroup group g a block 0 streams k >");
    TestClient second = blocked("xreadgroup group g b block 0 streams k >");
    TestClient reader = blocked("xread block 0 streams k $");

    writer.run("xadd k 1 f v");

    assertThat(first.poll()).hasToString("[[k, [[1-0, [f, v]]]]]");
    assertThat(second.poll()).isNull();
    assertThat(reader.poll()).hasToString("[[k, [[1-0, [f, v]]]]]");
  }

  @ParameterizedTest
  @CsvSource({
    "del k, NOGROUP",
    "xgroup destroy k g, NOGROUP",
    "flushall, NOGROUP",
    "set k v, WRONGTYPE"
  })
  void aGroupsReaderLearnsThatItsGroupIsGone(String command, String error) {
    writer.run("xgroup create k g $ mkstream");
    TestClient client = blocked("xreadgroup group g a block 0 streams k >");

    writer.run(command);

    assertThat(client.poll().text()).startsWith(error);
  }

  @Test
  void clientUnblockEndsAWaitAsATimeoutOrAnError() {
    TestClient first = blocked("blpop k 0");
    TestClient second = blocked("blpop k 0");

    assertThat(writer.run("client unblock " + first.session.id)).isEqualTo("1");
    writer.run("client unblock " + second.session.id + " error");

    assertThat(first.poll().isNull()).isTrue();
    assertThat(second.poll().text()).startsWith("UNBLOCKED");
  }

  @Test
  void competingConsumersGetEachItemOnceAndNoneSleepsBesideAnItem() {
    int items = 3000;
    ExecutorService threads = Executors.newCachedThreadPool();
    List<CompletableFuture<List<Integer>>> consumers = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      consumers.add(CompletableFuture.supplyAsync(() -> consume(items / 3), threads));
    }

    for (int i = 0; i < items; i++) {
      writer.run("rpush k" + i % 2 + " " + i);
    }

    assertThat(consumers.stream().flatMap(one -> one.join().stream()).sorted().toList())
        .isEqualTo(IntStream.range(0, items).boxed().toList());
    threads.shutdown();
  }

  private List<Integer> consume(int count) {
    try (TestClient client = redis.connect()) {
      return IntStream.range(0, count)
          .mapToObj(i -> (int) client.call("blpop k0 k1 0").get(1).number())
          .toList();
    }
  }
}
