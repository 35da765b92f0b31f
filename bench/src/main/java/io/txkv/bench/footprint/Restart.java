package io.txkv.bench.footprint;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Child;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.wire.Peer;
import io.txkv.bench.wire.RedisProcess;
import io.txkv.bench.wire.Resp;
import io.txkv.bench.wire.TxkvProcess;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * One restart after SIGKILL, with the files in the page cache: from starting the process until it
 * has answered a read. Redis loads a snapshot, which is its quickest way.
 *
 * @param anonymousBytes the resident memory that no file backs, just after the restart
 * @param mappedBytes the resident pages of files
 */
public record Restart(String server, double seconds, long anonymousBytes, long mappedBytes) {
  private static final int KEYS_PER_REQUEST = 1000;

  /** Starts a txkv server on a store that is already there. */
  interface Starter {
    TxkvProcess start(Scope scope) throws IOException;
  }

  private interface Side {
    Restart restart(Scope scope) throws IOException;
  }

  /** Loads Redis with the records that txkv has, and returns the restarts of txkv and of Redis. */
  static List<Rounds<Restart>> besideRedis(Path disk, int keys, int rounds, Starter starter)
      throws IOException {
    try (Scope files = new Scope()) {
      Path redisData = files.directoryIn(disk);
      try (Scope scope = new Scope()) {
        load(new RedisProcess(scope, redisData, false), keys);
      }
      return alternate(
          rounds,
          List.of(scope -> txkv(scope, starter, keys), scope -> redis(scope, redisData, keys)));
    }
  }

  static Rounds<Restart> alone(int keys, int rounds, Starter starter) throws IOException {
    return alternate(rounds, List.of(scope -> txkv(scope, starter, keys))).get(0);
  }

  private static List<Rounds<Restart>> alternate(int rounds, List<Side> sides) throws IOException {
    return Rounds.alternate(
        rounds,
        sides,
        side -> {
          try (Scope scope = new Scope()) {
            return side.restart(scope);
          }
        });
  }

  private static void load(RedisProcess redis, int keys) throws IOException {
    Resp connection = redis.connection();
    for (int first = 0; first < keys; first += KEYS_PER_REQUEST) {
      List<Object> words = new ArrayList<>(List.of("MSET"));
      for (int number = first; number < Math.min(keys, first + KEYS_PER_REQUEST); number++) {
        words.add(Records.key(number));
        words.add(Records.value(number, Records.VALUE_BYTES));
      }
      connection.send(words);
      connection.read();
    }
    connection.call("SAVE");
    redis.child().kill();
  }

  private static Restart txkv(Scope scope, Starter starter, int keys) throws IOException {
    long startNanos = System.nanoTime();
    TxkvProcess txkv = starter.start(scope);
    byte[] last = map(txkv).get(Records.key(keys - 1)).orElse(new byte[0]);
    return finish("txkv", startNanos, txkv, txkv.child(), keys, last);
  }

  private static Restart redis(Scope scope, Path data, int keys) throws IOException {
    long startNanos = System.nanoTime();
    RedisProcess redis = new RedisProcess(scope, data, false);
    redis.connection().send(List.of("GET", Records.key(keys - 1)));
    byte[] last = redis.connection().read();
    return finish(redis.name(), startNanos, redis, redis.child(), keys, last);
  }

  private static Restart finish(
      String name, long startNanos, Peer server, Child child, int keys, byte[] last)
      throws IOException {
    double seconds = (System.nanoTime() - startNanos) / 1e9;
    if (!Arrays.equals(last, Records.value(keys - 1, Records.VALUE_BYTES))) {
      throw new BenchFailure("wrong answer: the last record did not survive a restart");
    }
    BenchFailure.expect("the number of keys after a restart", keys, server.size());
    Restart restart = new Restart(name, seconds, child.anonymousBytes(), child.mappedBytes());
    child.kill();
    return restart;
  }

  private static KvMap<byte[], byte[]> map(TxkvProcess txkv) {
    return txkv.client().map(Records.MAP, Codec.BYTES, Codec.BYTES);
  }
}
