package io.txkv.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.store.Op;
import io.txkv.store.StoreException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Expiry, large collections, cursors, and what a command costs. */
class StorageTest {
  /** Walking this many items is too long for an event loop, so it shows in the runs of a worker. */
  private static final int LARGE = 6000;

  private final TestRedis redis = new TestRedis();
  private final TestClient client = redis.connect();

  @AfterEach
  void close() {
    redis.close();
  }

  private static String many(int count, IntFunction<String> words) {
    return IntStream.range(0, count).mapToObj(words).collect(Collectors.joining(" ", " ", ""));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"set k v", "hset k f v", "rpush k v", "sadd k v", "zadd k 1 v", "xadd k * f v"})
  void aKeyOfAnyTypeExpiresOnTimeAndLeavesNothing(String create) {
    try (TestRedis idle = new TestRedis(8 << 20, false)) {
      expire(idle, create);
    }
  }

  private static void expire(TestRedis redis, String create) {
    TestClient client = redis.connect();
    client.run(create, "pexpire k 9000", "pexpire k 1600", "rename k moved", "copy moved k");

    redis.passMillis(1599);
    redis.sweep();
    assertThat(client.run("pttl k")).isEqualTo("1");
    assertThat(client.run("pexpiretime moved"))
        .isEqualTo(Long.toString(TestRedis.START_MILLIS + 1600));
    redis.passMillis(1);
    assertThat(client.run("keys *")).isEqualTo("[]");
    assertThat(client.run("ttl k")).isEqualTo("-2");
    redis.sweep();
    redis.simulated.store.sync();
    redis.simulated.removeExpiredKeys();

    assertThat(redis.simulated.records("redis:keys")).isZero();
    assertThat(redis.itemRecords()).isZero();
  }

  @Test
  void absoluteTimesFollowTheWallClockAfterItIsSetBack() {
    client.run("set k v ex 100");
    redis.passMillis(-3_600_000);
    long wallSeconds = redis.simulated.clockMillis.get() / 1000;

    assertThat(client.run("ttl k")).isEqualTo("100");
    assertThat(client.run("time")).isEqualTo("[" + wallSeconds + ", 0]");
    assertThat(client.run("expireat k " + (wallSeconds + 5), "ttl k")).isEqualTo("5");
    assertThat(client.call("expiretime k").number()).isEqualTo(wallSeconds + 5);
  }

  @Test
  void anIdThatTheServerChoosesIsTheTimeAndNeverGoesBack() {
    assertThat(client.run("xadd x * f v", "xadd x * f v")).isEqualTo(TestRedis.START_MILLIS + "-1");
    assertThat(client.run("xadd x 9999999999999-7 f v", "xadd x * f v"))
        .isEqualTo("9999999999999-8");
    assertThat(client.run("xtrim x maxlen ~ 0 limit 3")).isEqualTo("3");
  }

  @Test
  void commandsOnLargeCollectionsTouchOnlyWhatTheyNeed() {
    client.run(
        "rpush l" + many(LARGE, i -> "e" + i),
        "sadd t" + many(LARGE, i -> "m" + i),
        "sadd few m1 x");
    client.run(
        "hset h" + many(LARGE, i -> "f" + i + " v"), "zadd z" + many(LARGE, i -> i + " m" + i));
    IntStream.rangeClosed(1, LARGE).forEach(i -> client.run("xadd x " + i + " f v"));
    client.run("xgroup create x g 0", "xreadgroup group g c streams x >");
    client.workerRuns = 0;

    String commands =
        "lindex l 3000,lset l 3000 x,lrange l 2990 3010,linsert l after e5 x,lrem l -1 e5990,lmove l l left right,"
            + "ltrim l 1 -2,ltrim l 100 110,spop t 5,srandmember t -5,sinter t few,sdiff few t,sintercard 2 t t limit 5,"
            + "sscan t 0,hrandfield h 5,hscan h 0,hlen h,zrank z m5000,zrange z 4500 4510,zcount z 5 5900,"
            + "zrangebyscore z 0 inf limit 5000 2,zrevrange z 4500 4501,zpopmax z,zinter 2 z few,xrange x 3000 + count 2,"
            + "xpending x g,xpending x g 3000 + 5 c,xautoclaim x g d 0 3000 count 5,xinfo stream x,xgroup destroy x g,"
            + "rename h renamed,expire t 100,zremrangebyrank z 0 -1,del renamed x,set t string,del l few";
    for (String command : commands.split(",", -1)) {
      assertThat(client.call(command).isError()).as(command).isFalse();
      assertThat(client.workerRuns).as(command).isZero();
    }

    assertThat(redis.itemRecords()).isGreaterThan(5L * LARGE);
    redis.sweep();
    assertThat(redis.itemRecords()).isZero();
  }

  @ParameterizedTest
  @CsvSource({"mset, '', scan, 1", "hset k, ' v', hscan k, 2", "sadd k, '', sscan k, 1"})
  void aScanReturnsAllThatStaysWhileOthersAreAdded(
      String add, String suffix, String scan, int width) {
    String value = add.equals("mset") ? " v" : suffix;
    client.run(add + many(1000, i -> "old" + i + value));
    Set<String> seen = new HashSet<>();
    int pages = 0;

    for (long cursor = 0; pages == 0 || cursor != 0; pages++) {
      Resp page = client.call(scan + " " + cursor + " match old* count 50");
      cursor = page.get(0).number();
      assertThat(cursor).isBetween(0L, 1L << 53);
      List<String> found = page.get(1).texts();
      IntStream.range(0, found.size() / width)
          .forEach(i -> assertThat(seen.add(found.get(i * width))).isTrue());
      int round = pages;
      client.run(add + many(40, i -> "new" + round + ":" + i + value));
    }

    assertThat(seen).hasSize(1000);
    assertThat(pages).isGreaterThan(19);
    assertThat(client.call("keys old*").items()).hasSize(add.equals("mset") ? 1000 : 0);
  }

  @Test
  void everyMemberCanBeDrawnAndSmallHashesKeepTheirOrder() {
    client.run("sadd t" + many(200, i -> "m" + i), "hset h z 1 a 2 m 3 z 4");
    Set<String> drawn = new HashSet<>();

    for (int i = 0; i < 100_000 && drawn.size() < 200; i++) {
      drawn.add(client.run("srandmember t"));
    }

    assertThat(drawn).containsExactlyInAnyOrderElementsOf(client.call("smembers t").texts());
    assertThat(client.run("hgetall h")).isEqualTo("[z, 4, a, 2, m, 3]");
  }

  @Test
  void ranksStayRightWhileASortedSetGrowsAndShrinks() {
    SplittableRandom random = new SplittableRandom(1);
    Map<String, Integer> scores = new HashMap<>();
    for (int round = 0; round < 60; round++) {
      int low = random.nextInt(1000);
      if (round % 30 < 12) {
        Map<String, Integer> added = new HashMap<>();
        random.ints(600, 0, 9000).forEach(i -> added.put("m" + i, low + random.nextInt(300)));
        List<String> names = new ArrayList<>(added.keySet());
        client.run(
            "zadd z" + many(names.size(), i -> added.get(names.get(i)) + " " + names.get(i)));
        scores.putAll(added);
      } else {
        client.run("zremrangebyscore z " + low + " " + (low + 90));
        scores.values().removeIf(score -> score >= low && score <= low + 90);
      }
      List<String> order =
          scores.keySet().stream()
              .sorted(
                  Comparator.<String, Integer>comparing(scores::get).thenComparing(name -> name))
              .toList();
      for (int rank : random.ints(10, 0, order.size()).toArray()) {
        assertThat(client.call("zrank z " + order.get(rank)).number()).isEqualTo(rank);
        assertThat(client.call("zrange z " + rank + " " + rank).texts())
            .containsExactly(order.get(rank));
      }
    }
  }

  @Test
  void nativeOperationsCannotReachRedisData() {
    client.run("set k v");
    String name = "\0".repeat(256 - "redis:keys:0".length()) + "redis:keys:0";

    assertThatThrownBy(() -> redis.simulated.store.execute(List.of(new Op.Drop(name))))
        .isInstanceOf(StoreException.class);
    redis.simulated.store.execute(List.of(new Op.Drop("redis:keys:0")));

    assertThat(client.run("get k")).isEqualTo("v");
  }
}
