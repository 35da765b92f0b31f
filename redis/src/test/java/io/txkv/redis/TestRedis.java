package io.txkv.redis;

import io.txkv.pmem.SimulatedMedium;
import io.txkv.redis.command.CommandTable;
import io.txkv.redis.script.ScriptLimits;
import io.txkv.store.SimulatedStore;
import java.util.concurrent.atomic.AtomicLong;

/** The service on a simulated store, with its clock and its sweeper driven by hand. */
public final class TestRedis implements AutoCloseable {
  public static final long START_MILLIS = 1_700_000_000_000L;

  public final SimulatedStore simulated;
  public final RedisService service;

  /** Formats a store of 128 MiB, whose log has its usual threads. */
  public TestRedis() {
    this(128 << 20, true);
  }

  public TestRedis(long maxBytes, boolean background) {
    this(
        new SimulatedStore(
            new SimulatedMedium(), new AtomicLong(START_MILLIS), maxBytes, background));
  }

  public TestRedis(SimulatedStore simulated) {
    this(simulated, ScriptLimits.standard());
  }

  public TestRedis(SimulatedStore simulated, ScriptLimits scriptLimits) {
    this.simulated = simulated;
    this.service =
        new RedisService(
            simulated.store, new ServerFacts("test", 6379, false, 10_000), scriptLimits);
    service.seeds = new AtomicLong()::incrementAndGet;
  }

  public TestClient connect() {
    return new TestClient(service);
  }

  public CommandTable table() {
    return service.table;
  }

  public void passMillis(long millis) {
    simulated.clockMillis.addAndGet(millis);
  }

  /** Does all the sweeper's work. */
  public void sweep() {
    while (service.sweeper.sweep()) {
      Thread.onSpinWait();
    }
  }

  /** Returns how many records all collections' items take. */
  public long itemRecords() {
    return simulated.records("redis:items");
  }

  @Override
  public void close() {
    service.close();
    simulated.close();
  }
}
