package io.txkv.bench.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.workload.Script;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Sets the load generator against {@code redis-benchmark}. That tool cannot send transactions, so
 * both send the same single GETs. They miss, which costs Redis least and so tries a client hardest.
 */
public final class GeneratorCheck {
  private static final Pattern CSV_ROW = Pattern.compile("\"GET[^\"]*\",\"([0-9.]+)\"");

  private GeneratorCheck() {}

  /** Returns the requests per second of the generator, and then of {@code redis-benchmark}. */
  public static List<Rounds<Double>> run(RedisProcess redis, Load load, int keys, Timing timing)
      throws IOException {
    try (Generator generator = new Generator(new SingleGets(redis), load)) {
      double warmPerSecond = generator.measure(keys, timing.warmUpSeconds(), 0).perSecond();
      // The tool divides by whole milliseconds, so it needs enough requests to last several.
      long requests = Math.max(5_000, (long) (warmPerSecond * timing.seconds()));
      return Rounds.alternate(
          timing.rounds(),
          List.of(true, false),
          ours ->
              ours
                  ? generator.measure(keys, timing.seconds(), 0).perSecond()
                  : redisBenchmark(redis.port(), load, keys, requests));
    }
  }

  private static double redisBenchmark(int port, Load load, int keys, long requests)
      throws IOException {
    String command =
        "redis-benchmark -h 127.0.0.1 -p %s -c %s -P %s -r %s -n %s --csv GET __rand_int__"
            .formatted(port, load.connections(), load.pipeline(), keys, requests);
    try (Scope scope = new Scope()) {
      Process tool = RedisProcess.start(scope, new ProcessBuilder(command.split(" "))).process();
      String output = new String(tool.getInputStream().readAllBytes(), UTF_8);
      Matcher row = CSV_ROW.matcher(output);
      if (!row.find()) {
        throw new BenchFailure("redis-benchmark printed " + output);
      }
      return Double.parseDouble(row.group(1));
    }
  }

  private record SingleGets(RedisProcess redis) implements Peer {
    @Override
    public int port() {
      return redis.port();
    }

    @Override
    public Dialect dialect(int slots, boolean sync) {
      return new GetDialect(new SlotQueue(slots));
    }

    @Override
    public long size() throws IOException {
      return redis.size();
    }

    @Override
    public void settle() {}

    @Override
    public long cpuNanos() {
      return redis.cpuNanos();
    }
  }

  /** Gets a script's first key, spelt with 12 digits as the tool spells it. */
  private record GetDialect(SlotQueue sent) implements Dialect {
    private static final int DIGITS = 12;
    private static final RedisDialect.Literal GET =
        new RedisDialect.Literal("*2\r\n$3\r\nGET\r\n$12\r\n" + "0".repeat(DIGITS) + "\r\n");

    @Override
    public void encode(Script script, int slot, ByteBuffer out) {
      int digitAt = GET.put(out).position() - 3;
      for (long rest = script.key(0); rest > 0; rest /= 10) {
        out.put(digitAt--, (byte) ('0' + rest % 10));
      }
      sent.add(slot);
    }

    @Override
    public int decode(ByteBuffer in, Script[] slots) {
      int start = in.position();
      if (RedisDialect.NIL.take(in)) {
        return sent.remove();
      }
      in.position(start);
      return INCOMPLETE;
    }

    @Override
    public long growth() {
      return 0;
    }
  }
}
