package io.txkv.redis;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.redis.differential.Grammar;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

/** Cuts the power under random commands. The property txkv.crashes sets how often, times 20. */
class CrashTest {
  private static final int CRASHES = Integer.getInteger("txkv.crashes", 4000) / 20;

  @Test
  void aCrashRecoversTheStateAfterSomeWholeCommandOrBlock() {
    int crashes = 0;
    for (int seed = 0; crashes < CRASHES; seed++) {
      try (TestRedis redis = new TestRedis(8 << 20, false)) {
        crashes += new History(redis, seed).run();
      }
    }
  }

  /** Crashes follow single commits, so a command that took several would show as half applied. */
  private static final class History {
    private final TestRedis redis;
    private final int seed;
    private final SplittableRandom random;
    private final Grammar grammar;
    private final TestClient client;
    private final List<String> states = new ArrayList<>();
    private final List<TestRedis> survivors = new ArrayList<>();

    History(TestRedis redis, int seed) {
      this.redis = redis;
      this.seed = seed;
      this.random = new SplittableRandom(seed);
      this.grammar = new Grammar(random, TestRedis.START_MILLIS);
      this.client = redis.connect();
    }

    int run() {
      client.run(
          "rpush l1" + " e".repeat(600), "rpush l2 a", "sadd t1 a", "hset h1 a 1", "zadd z1 1 a");
      redis.simulated.store.sync();
      states.add(contents(redis));
      redis.simulated.afterEachCommit(this::maybeCrash);
      int crashes = 0;
      for (int step = 0; step < 150; step++) {
        step();
        redis.simulated.afterEachCommit(() -> {});
        states.add(contents(redis));
        for (TestRedis survivor : survivors) {
          check(survivor);
          crashes++;
        }
        survivors.clear();
        redis.simulated.afterEachCommit(this::maybeCrash);
      }
      redis.simulated.afterEachCommit(() -> {});
      return crashes;
    }

    private void step() {
      int kind = random.nextInt(10);
      if (kind == 0) {
        redis.service.sweeper.sweep();
        return;
      }
      List<String> first = command();
      if (kind > 4 && !first.get(0).matches("b[lrz].*|xread.*|wait.*")) {
        client.call(first);
        return;
      }
      client.run("multi", "incr begun");
      for (int i = 0; i < 3; i++) {
        client.call(command());
      }
      client.run("incr ended", "exec");
    }

    private List<String> command() {
      while (true) {
        List<String> command = grammar.next("").arguments();
        if (!command.get(0).matches("exec|discard|select")) {
          return command;
        }
      }
    }

    /** Makes the attempt that has just ended durable, if it committed, and then cuts the power. */
    private void maybeCrash() {
      if (random.nextBoolean()) {
        redis.simulated.advanceEpoch();
        redis.simulated.advanceEpoch();
        survivors.add(new TestRedis(redis.simulated.afterCrash(random.nextLong())));
      }
    }

    private void check(TestRedis survivor) {
      try (survivor) {
        assertThat(contents(survivor))
            .as("seed %d", seed)
            .isIn(states.subList(states.size() - 2, states.size()));
        TestClient cleaner = survivor.connect();
        cleaner.run("rpush fresh a");
        assertThat(cleaner.run("lrange fresh 0 -1")).isEqualTo("[a]");
        for (int database = 0; database < 16; database++) {
          cleaner.run("select " + database);
          cleaner.call("keys *").texts().forEach(key -> cleaner.call(List.of("del", key)));
        }
        survivor.sweep();
        assertThat(survivor.itemRecords()).as("items without a key, seed %d", seed).isZero();
      }
    }
  }

  /** Returns every key with its expiry, its size and its items. */
  private static String contents(TestRedis redis) {
    TreeMap<String, String> all = new TreeMap<>();
    try (TestClient client = redis.connect()) {
      for (String database : List.of("0", "1", "2", "15")) {
        client.run("select " + database);
        for (String key : client.call("keys *").texts()) {
          String reads =
              switch (client.run("type " + key)) {
                case "string" -> "get K";
                case "hash" -> "hlen K,hgetall K";
                case "list" -> "llen K,lrange K 0 -1";
                case "set" -> "scard K,smembers K";
                case "zset" -> "zcard K,zrange K 0 -1 withscores";
                default -> "xinfo stream K full count 0";
              };
          for (String read : (reads + ",pexpiretime K").split(",", -1)) {
            all.merge(database + ":" + key, client.run(read.replace("K", key)), String::concat);
          }
        }
      }
    }
    return all.toString();
  }

  @Test
  void waitaofAnswersOnlyOnceTheConnectionsWritesSurviveACrash() {
    try (TestRedis redis = new TestRedis()) {
      TestClient client = redis.connect();
      for (int i = 1; i <= 5; i++) {
        assertThat(client.run("incr k", "waitaof 1 0 0")).isEqualTo("[1, 0]");

        try (TestRedis survivor = new TestRedis(redis.simulated.afterCrash(i))) {
          assertThat(survivor.connect().call("get k").number()).isEqualTo(i);
        }
      }
    }
  }
}
