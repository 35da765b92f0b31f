package io.txkv.bench.ycsb;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Crew;
import io.txkv.bench.harness.Throughput;
import java.util.List;
import java.util.Properties;
import java.util.function.Supplier;
import site.ycsb.DB;
import site.ycsb.DBException;
import site.ycsb.WorkloadException;
import site.ycsb.measurements.Measurements;
import site.ycsb.workloads.CoreWorkload;

/** YCSB's threads for one server, in a JVM of their own. They run YCSB's own workload class. */
final class Clients {
  private final Crew crew;
  private final List<CheckedDb> bindings;
  private CoreWorkload workload;

  /** Connects, and loads the records. */
  Clients(Supplier<DB> binding, String property, String address, int threads, int records) {
    Properties properties = new Properties();
    properties.setProperty(property, address);
    Measurements.setProperties(properties);
    crew = new Crew(threads);
    bindings = crew.each(number -> connect(binding.get(), properties));
    workload = prepare(Workload.A, records);
    crew.run(
        number -> {
          for (int record = number; record < records; record += threads) {
            workload.doInsert(bindings.get(number), null);
          }
        });
  }

  void choose(Workload chosen) {
    workload = prepare(chosen, bindings.stream().mapToLong(CheckedDb::inserts).sum());
  }

  Throughput measure(double seconds) {
    return crew.repeat(seconds, number -> () -> workload.doTransaction(bindings.get(number), null));
  }

  private static CheckedDb connect(DB binding, Properties properties) {
    binding.setProperties(properties);
    try {
      binding.init();
    } catch (DBException e) {
      throw new BenchFailure("YCSB cannot connect: " + e.getMessage(), e);
    }
    return new CheckedDb(binding);
  }

  private static CoreWorkload prepare(Workload chosen, long records) {
    CoreWorkload workload = new CoreWorkload();
    try {
      workload.init(chosen.properties(records));
    } catch (WorkloadException e) {
      throw new IllegalStateException("YCSB refused workload " + chosen, e);
    }
    return workload;
  }
}
