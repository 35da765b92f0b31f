package io.txkv.redis.differential;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.redis.RealRedis;
import io.txkv.redis.Resp;
import io.txkv.redis.TestRedis;
import io.txkv.redis.command.Command;
import io.txkv.redis.command.Flag;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Sends the same random commands to txkv and to redis-server, and compares the replies. The
 * property txkv.rounds sets how many rounds there are, and txkv.seed the seed of the first.
 */
class DifferentialTest {
  private static final int ROUNDS = Integer.getInteger("txkv.rounds", 90);
  private static final int FIRST_SEED = Integer.getInteger("txkv.seed", 0);
  private static final int STEPS = 200;

  /** Most commands of a round are on one type, so that its keys get a history. */
  private static final List<String> THEMES =
      List.of("", "$s", "$x", "$h", "$l", "$t", "$z", "$x", "$any");

  private final Set<String> covered = new HashSet<>();
  private final Deque<String> recent = new ArrayDeque<>();
  private TestRedis txkv;
  private RealRedis redis;
  private boolean redisIsOlder;

  @Test
  void everyCommandAnswersAsRedisDoes(@TempDir Path directory) throws IOException {
    List<AssertionError> failures = new ArrayList<>();
    try (TestRedis ours = new TestRedis();
        RealRedis theirs = new RealRedis(directory)) {
      txkv = ours;
      redis = theirs;
      redisIsOlder = theirs.isOlder();
      ours.simulated.clockMillis.set(System.currentTimeMillis());
      for (int seed = FIRST_SEED; seed < FIRST_SEED + ROUNDS; seed++) {
        try (Round round = new Round(seed)) {
          round.run();
        } catch (AssertionError e) {
          failures.add(new AssertionError("seed " + seed + ": " + e.getMessage()));
        }
      }
      assertThat(failures.stream().map(Throwable::getMessage).limit(10)).isEmpty();
      assertThat(covered).containsAll(namesToCover());
    }
  }

  /** Scripts have a differential test of their own. */
  private List<String> namesToCover() {
    return txkv.table().commands().stream()
        .flatMap(
            row ->
                row.subcommands().isEmpty() ? Stream.of(row) : row.subcommands().values().stream())
        .map(row -> row.name)
        .filter(name -> !name.matches("eval.*|script.*"))
        .filter(name -> !(redisIsOlder && Release70.differsOn(name, List.of())))
        .toList();
  }

  /** Commands on empty databases, from one connection mostly, in one version of the protocol. */
  private final class Round implements AutoCloseable {
    private final int seed;
    private final SplittableRandom random;
    private final Grammar grammar;
    private final String theme;
    private final Twins main = connect();
    private final Twins rival = connect();
    private final Twins listener = connect();

    Round(int seed) {
      this.seed = seed;
      this.random = new SplittableRandom(seed);
      this.grammar = new Grammar(random, txkv.simulated.clockMillis.get());
      this.theme = THEMES.get(seed % THEMES.size());
    }

    void run() {
      main.call("flushall");
      for (Twins twins : List.of(main, listener)) {
        twins.call("hello", seed % 2 == 0 ? "2" : "3");
      }
      if (seed % 5 == 4) {
        fillLargeCollections();
      }
      for (int step = 0; step < STEPS; step++) {
        switch (random.nextInt(20)) {
          case 0, 1 -> main.pipeline(block());
          case 2, 3, 4, 5, 6, 7 -> main.pipeline(batch(false));
          case 8 -> rival.pipeline(batch(false));
          case 9 -> subscribe();
          default -> single();
        }
        listener.untilPong(List.of("ping"));
      }
      compareContents();
    }

    private void single() {
      Grammar.Generated next = next();
      String name = main.name(next.arguments());
      if (name.equals("spop")) {
        main.pop(next.arguments());
      } else if (next.isMangled() && mayBlock(next.arguments())) {
        main.pipeline(List.of(List.of("multi"), next.arguments(), List.of("exec")));
      } else {
        main.pipeline(List.of(next.arguments()));
      }
    }

    private List<List<String>> block() {
      List<List<String>> commands = new ArrayList<>(batch(true));
      commands.add(0, List.of("multi"));
      commands.add(List.of(random.nextInt(10) == 0 ? "discard" : "exec"));
      return commands;
    }

    private List<List<String>> batch(boolean inMulti) {
      return Stream.generate(() -> next().arguments())
          // Redis 7.2 does not answer a failed login in a pipeline.
          .filter(command -> !main.name(command).matches("spop|auth|hello"))
          .filter(command -> inMulti ? fitsMulti(main.row(command)) : !mayBlock(command))
          .limit(random.nextInt(1, 6))
          .toList();
    }

    private boolean fitsMulti(Command row) {
      return row == null || !(row.has(Flag.NO_MULTI) || row.name.matches("exec|discard"));
    }

    private boolean mayBlock(List<String> command) {
      return main.row(command) != null && main.row(command).has(Flag.BLOCKING);
    }

    private Grammar.Generated next() {
      while (true) {
        Grammar.Generated next = grammar.next(theme);
        if (!redisIsOlder || !Release70.differsOn(main.name(next.arguments()), next.arguments())) {
          return next;
        }
      }
    }

    /** Only one pattern is used, since Redis delivers for several in no fixed order. */
    private void subscribe() {
      String kind = List.of("", "p", "s").get(random.nextInt(3));
      String name = kind.equals("p") ? "ne*" : random.nextBoolean() ? "news" : "other";
      listener.untilPong(
          switch (random.nextInt(8)) {
            case 0 -> List.of("get", "s1");
            case 1 -> List.of("reset");
            case 2, 3 -> List.of(kind + "unsubscribe", name);
            default -> List.of(kind + "subscribe", name);
          });
    }

    /** Beyond a few hundred items, txkv lays collections out differently. */
    private void fillLargeCollections() {
      for (List<String> start :
          List.of(
              List.of("zadd", "z1"),
              List.of("hset", "h1"),
              List.of("sadd", "t1"),
              List.of("rpush", "l1"))) {
        List<String> command = new ArrayList<>(start);
        boolean isSorted = start.get(0).equals("zadd");
        for (int i = isSorted && theme.equals("$z") ? Grammar.BULK_MEMBERS : 150; i > 0; i--) {
          command.add(Integer.toString(random.nextInt(isSorted ? 1500 : 200)));
          command.add("m" + random.nextInt(Grammar.BULK_MEMBERS));
        }
        main.pipeline(List.of(command));
      }
    }

    private void compareContents() {
      for (String database : List.of("0", "1", "2", "15")) {
        main.call("select", database);
        main.call("dbsize");
        for (String key : main.call("keys", "*").texts()) {
          main.call("pexpiretime", key);
          Resp type = main.call("type", key);
          switch (type.text()) {
            case "string" -> main.call("get", key);
            case "hash" -> main.call("hgetall", key);
            case "list" -> main.call("lrange", key, "0", "-1");
            case "set" -> main.call("smembers", key);
            case "zset" -> main.call("zrange", key, "0", "-1", "withscores");
            default -> main.call("xinfo", "stream", key, "full", "count", "0");
          }
          main.call("del", key);
        }
      }
      txkv.sweep();
      assertThat(txkv.itemRecords()).as("items left by deleted keys").isZero();
    }

    /** Redis has dropped a connection's subscriptions by the time it answers RESET. */
    @Override
    public void close() {
      try (main;
          rival;
          listener) {
        listener.theirs.send("reset");
        while (!listener.theirs.read().toString().equals("RESET")) {
          Thread.onSpinWait();
        }
        try (Twins leaving = connect()) {
          leaving.call("quit");
        }
      }
    }
  }

  private Twins connect() {
    return new Twins(
        txkv.connect(),
        redis.connect(),
        txkv.table(),
        new Agreement(redisIsOlder),
        covered,
        recent);
  }
}
