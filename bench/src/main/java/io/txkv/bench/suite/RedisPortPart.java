package io.txkv.bench.suite;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Child;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.report.Table;
import io.txkv.bench.wire.RedisProcess;
import io.txkv.bench.wire.TxkvProcess;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** txkv's Redis port under {@code redis-benchmark} and BullMQ, beside Redis and Kvrocks. */
final class RedisPortPart {
  /** LPOP runs after as many LPUSHes, so that it never finds the list empty. */
  private static final List<String> TESTS =
      List.of("set", "get", "incr", "mset", "lpush,lpop", "hset", "sadd", "zadd");

  private static final Pattern ROW = Pattern.compile("(?m)^\"([A-Z]+)[^\"]*\",\"([0-9.]+|inf)\"");
  private static final Path BULLMQ =
      Path.of(System.getProperty("txkv.home", "."), "torture/target/redis-clients/clients.mjs");
  private static final int CONNECTIONS = 16;

  /** Sends so many requests to a port, and returns a rate for each kind among them. */
  private interface Load {
    Map<String, Double> run(int port, long requests) throws IOException;
  }

  private final Plan plan;
  private final Table table = new Table("load", "txkv, /s", "Redis, /s", "ratio", "Kvrocks, /s");

  private RedisPortPart(Plan plan) {
    this.plan = plan;
  }

  static List<Table> run(Plan plan) throws IOException {
    RedisPortPart part = new RedisPortPart(plan);
    part.measure(false);
    part.measure(true);
    return List.of(part.table);
  }

  private void measure(boolean syncs) throws IOException {
    try (Scope scope = new Scope()) {
      int ours = scope.reservePort();
      new TxkvProcess(
          scope,
          scope.directoryIn(plan.disk()),
          "--redis-port",
          Integer.toString(ours),
          "--redis-sync",
          syncs ? "always" : "epoch");
      RedisProcess redis = new RedisProcess(scope, scope.directoryIn(plan.disk()), true);
      redis.connection().call("CONFIG", "SET", "appendfsync", syncs ? "always" : "everysec");
      List<Integer> ports = new ArrayList<>(List.of(ours, redis.port()));
      if (!syncs && !plan.tiny() && isOnPath("kvrocks")) {
        ports.add(startKvrocks(scope));
      }
      for (String tests : syncs ? List.of("set") : TESTS) {
        for (int pipeline : List.of(32, 1)) {
          String suffix = (syncs ? ", synced" : "") + ", pipeline " + pipeline;
          Timing timing = plan.timing(tests.equals("set") ? 4 : 1, 0.5);
          compare(
              suffix,
              ports,
              timing,
              (long) CONNECTIONS * pipeline,
              (port, requests) -> benchmark(port, tests, pipeline, requests));
        }
      }
      if (!syncs && !plan.tiny() && Files.exists(BULLMQ)) {
        compare(" jobs", ports.subList(0, 2), plan.timing(6, 2), 1000, RedisPortPart::bullMq);
      }
    }
  }

  /**
   * Warms each server, which tells how many requests fill a round, and then lets them take turns.
   */
  private void compare(
      String suffix, List<Integer> ports, Timing timing, long leastRequests, Load load)
      throws IOException {
    long[] requests = new long[ports.size()];
    for (int side = 0; side < requests.length; side++) {
      requests[side] = leastRequests;
      long endNanos = System.nanoTime() + (long) (timing.warmUpSeconds() * (side == 0 ? 1e9 : 2e8));
      while (!plan.tiny() && System.nanoTime() - endNanos < 0) {
        double rate = Collections.min(load.run(ports.get(side), requests[side]).values());
        requests[side] =
            Math.max(
                leastRequests, Math.min(32 * requests[side], (long) (rate * timing.seconds())));
      }
    }
    Map<String, double[][]> rates = new LinkedHashMap<>();
    for (int round = 0; round < timing.rounds(); round++) {
      for (int side = 0; side < requests.length; side++) {
        for (Map.Entry<String, Double> rate :
            load.run(ports.get(side), requests[side]).entrySet()) {
          rates
                  .computeIfAbsent(
                      rate.getKey(), name -> new double[requests.length][timing.rounds()])[side][
                  round] =
              rate.getValue();
        }
      }
    }
    rates.forEach(
        (name, sides) ->
            table.add(
                name + suffix,
                median(sides[0]),
                median(sides[1]),
                median(sides[0]) / median(sides[1]),
                sides.length > 2 ? median(sides[2]) : "not run"));
  }

  private static double median(double[] rounds) {
    return Arrays.stream(rounds).sorted().toArray()[rounds.length / 2];
  }

  /** It exits at the first error reply, so every request that it counts has succeeded. */
  private static Map<String, Double> benchmark(int port, String tests, int pipeline, long requests)
      throws IOException {
    String command =
        "redis-benchmark -h 127.0.0.1 -p %s -c %s -P %s -n %s -r 100000 -t %s --csv"
            .formatted(port, CONNECTIONS, pipeline, requests, tests);
    String output = outputOf(command.split(" ", -1));
    Map<String, Double> rates = new LinkedHashMap<>();
    for (Matcher row = ROW.matcher(output); row.find(); ) {
      // Its clock counts milliseconds, so a shorter run has no rate of its own.
      rates.put(
          "`" + row.group(1) + "`",
          row.group(2).equals("inf") ? 1000.0 * requests : Double.parseDouble(row.group(2)));
    }
    if (rates.isEmpty()) {
      throw new BenchFailure("redis-benchmark reported no rate: " + output);
    }
    return rates;
  }

  private static Map<String, Double> bullMq(int port, long jobs) throws IOException {
    String output =
        outputOf("node", BULLMQ.toString(), "measure", Integer.toString(port), Long.toString(jobs));
    return Map.of("BullMQ", Double.valueOf(output.lines().reduce("", (earlier, last) -> last)));
  }

  private static String outputOf(String... command) throws IOException {
    try (Child child = new Child(new ProcessBuilder(command).redirectErrorStream(true))) {
      String output = new String(child.process().getInputStream().readAllBytes(), UTF_8);
      if (child.process().onExit().join().exitValue() != 0) {
        throw new BenchFailure(command[0] + " failed: " + output);
      }
      return output;
    }
  }

  private int startKvrocks(Scope scope) throws IOException {
    int port = scope.reservePort();
    Path directory = scope.directoryIn(plan.disk());
    Path settings =
        Files.writeString(
            directory.resolve("kvrocks.conf"),
            "bind 127.0.0.1\nport %s\nworkers 2\ndir %s\n".formatted(port, directory));
    ProcessBuilder builder =
        new ProcessBuilder("kvrocks", "-c", settings.toString())
            .redirectOutput(ProcessBuilder.Redirect.DISCARD);
    Child child = scope.own(new Child(builder.redirectError(ProcessBuilder.Redirect.INHERIT)));
    for (int tries = 0; ; tries++) {
      try {
        new Socket(InetAddress.getLoopbackAddress(), port).close();
        return port;
      } catch (IOException notYet) {
        if (tries == 600 || !child.process().isAlive()) {
          throw new BenchFailure("Kvrocks did not start", notYet);
        }
        Timing.sleep(0.05);
      }
    }
  }

  private static boolean isOnPath(String program) {
    return Arrays.stream(System.getenv().getOrDefault("PATH", "").split(":", -1))
        .anyMatch(folder -> Files.isExecutable(Path.of(folder, program)));
  }
}
