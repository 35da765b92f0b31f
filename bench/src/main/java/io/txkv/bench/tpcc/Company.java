package io.txkv.bench.tpcc;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Crew;
import io.txkv.bench.harness.Throughput;
import java.util.List;

/** A loaded database with a terminal and a thread for each warehouse, in the database's JVM. */
final class Company implements AutoCloseable {
  private static final double UNTIL_KILLED_SECONDS = 60;

  private final Database database;
  private final Population population;
  private final Crew crew;
  private final List<Terminal> terminals;

  Company(Database database, Population population) {
    this.database = database;
    this.population = population;
    this.crew = new Crew(population.warehouses());
    crew.run(number -> population.load(database, number + 1));
    database.sync();
    terminals = crew.each(number -> new Terminal(database, population, number + 1));
  }

  /** Runs one round, whose time includes making it durable. */
  Throughput measure(double seconds) {
    return crew.repeat(seconds, number -> terminals.get(number)::step).followedBy(database::sync);
  }

  /** Fails unless the database is consistent and holds exactly what has committed. */
  Counts audit() {
    Counts committed =
        terminals.stream().map(Terminal::committed).reduce(Counts::plus).orElseThrow();
    Counts found = Audit.check(database, population);
    BenchFailure.expect("the number of orders", committed.orders(), found.orders());
    BenchFailure.expect("the number of payments", committed.payments(), found.payments());
    return found;
  }

  /** Sets the terminals going, and returns while they run. */
  void runUntilKilled() {
    new Thread(() -> measure(UNTIL_KILLED_SECONDS), "tpcc-until-killed").start();
  }

  @Override
  public void close() {
    crew.close();
  }
}
