package io.txkv.bench.engine;

import io.txkv.bench.harness.Fork;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.workload.Mix;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Several contenders, each loaded in a JVM of its own, that take turns at the microbenchmark. */
public final class Contest {
  private final List<Fork<Driver>> sides = new ArrayList<>();
  private long turns;

  /** Starts and loads the contenders, which last as long as the scope. */
  public Contest(Scope scope, List<Contender> contenders, int keySpace, int threads)
      throws IOException {
    for (Contender contender : contenders) {
      Fork.Maker<Subject> maker = contender.maker;
      Fork<Driver> side =
          Fork.start(
              scope, contender.environment, () -> new Driver(maker.make(), keySpace, threads));
      System.err.printf(
          "%s is loaded in process %d%n", contender.name, side.child().process().pid());
      sides.add(side);
    }
  }

  /** Warms up and measures all sides, and checks their answers. */
  public List<Rounds<Throughput>> run(Mix mix, Timing timing) throws IOException {
    List<Rounds<Throughput>> results =
        timing.warmUpAndAlternate(
            sides,
            (side, seconds) -> {
              long seed = 1 + turns++ / sides.size();
              long cpuNanos = side.child().cpuNanos();
              Throughput round = side.call(driver -> driver.measure(mix, seconds, seed));
              return round.using(side.child().cpuNanos() - cpuNanos);
            });
    for (Fork<Driver> side : sides) {
      side.call(Driver::checkSize);
    }
    return results;
  }

  /** From now on, has every side make each transaction that writes durable before it returns. */
  public void syncEachCommit() throws IOException {
    for (Fork<Driver> side : sides) {
      side.run(driver -> driver.subject().syncEachCommit());
    }
  }

  /** Returns the medium of a side. */
  public String medium(int side) throws IOException {
    return sides.get(side).call(driver -> driver.subject().medium());
  }

  /** Returns how many segments a side's cleaner has reclaimed. */
  public long cleanedSegments(int side) throws IOException {
    return sides.get(side).call(driver -> driver.subject().cleanedSegments());
  }
}
