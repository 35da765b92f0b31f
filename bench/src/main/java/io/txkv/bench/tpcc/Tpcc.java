package io.txkv.bench.tpcc;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Fork;
import io.txkv.bench.harness.Place;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.harness.Timing;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/**
 * A run of TPC-C whose audits have passed: of both sides after the run, and of the store after its
 * process was killed in mid-flight.
 *
 * @param synced what was durable before the kill
 * @param recovered what the store held after it
 */
public record Tpcc(
    Rounds<Throughput> persistent, Rounds<Throughput> onHeap, Counts synced, Counts recovered) {
  /** Several epochs, so that the kill finds some of them durable and some not. */
  private static final double SECONDS_BEFORE_KILL = 0.37;

  /** Runs the benchmark, and fails if an audit does. */
  public static Tpcc run(Scope scope, Place place, Population population, Timing timing)
      throws IOException {
    Fork<Company> stored =
        Fork.start(
            scope, place.environment(), () -> new Company(Databases.in(place.open()), population));
    Fork<Company> heap =
        Fork.start(scope, Map.of(), () -> new Company(Databases.onHeap(), population));
    List<Rounds<Throughput>> sides =
        timing.warmUpAndAlternate(
            List.of(stored, heap),
            (side, seconds) -> side.call(company -> company.measure(seconds)));
    heap.call(Company::audit);
    heap.child().close();
    Counts synced = stored.call(Company::audit);

    stored.run(Company::runUntilKilled);
    Timing.sleep(SECONDS_BEFORE_KILL);
    stored.child().kill();
    Counts recovered =
        Fork.start(scope, place.environment(), () -> Databases.in(place.open()))
            .call(database -> Audit.check(database, population));
    if (recovered.orders() < synced.orders() || recovered.payments() < synced.payments()) {
      throw new BenchFailure(
          "wrong answer: " + synced + " were synced, " + recovered + " recovered");
    }
    return new Tpcc(sides.get(0), sides.get(1), synced, recovered);
  }
}
