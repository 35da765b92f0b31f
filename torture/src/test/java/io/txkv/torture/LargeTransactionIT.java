package io.txkv.torture;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.Crew;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LargeTransactionIT {
  private static final int OPERATIONS = Math.min(Scale.of(20_000, 100_000), 100_000);
  private static final int HOT_KEYS = 100;

  @TempDir Path data;
  private final Random random = new Random(Scale.SEED);
  private final AtomicLong hits = new AtomicLong();
  private final AtomicLong syncs = new AtomicLong();

  @Test
  void theLargestTransactionCommitsWhileOthersHammerItsKeysAndSync() throws Exception {
    // Connections are dealt out to the server's threads, so the rivals run beside it.
    try (ServerProcess server =
            new ServerProcess(data).javaOptions("").flag("--threads", "3").start();
        TxkvClient db = server.connect();
        TxkvClient second = server.connect();
        TxkvClient third = server.connect();
        Crew crew = new Crew()) {
      for (TxkvClient rival : new TxkvClient[] {second, third}) {
        crew.repeat(() -> hit(rival));
        crew.repeat(() -> hit(rival));
        crew.repeat(
            () -> {
              hit(rival);
              rival.sync();
              syncs.incrementAndGet();
            });
      }
      crew.awaitCount(syncs::get, 100);
      Batch batch = db.batch();
      LongStream.range(0, OPERATIONS).forEach(key -> batch.add(counters(db), key, 1));

      long startNanos = System.nanoTime();
      batch.commit();
      long tookNanos = System.nanoTime() - startNanos;

      crew.stop();
      long sum = 0;
      for (var counter : counters(db).list()) {
        sum += counter.value();
      }
      assertThat(sum).isEqualTo(OPERATIONS + hits.get());
      Scale.report(
          "milliseconds for " + OPERATIONS + " contended operations in one transaction",
          TimeUnit.NANOSECONDS.toMillis(tookNanos));
    }
  }

  private void hit(TxkvClient rival) {
    counters(rival).add((long) random.nextInt(HOT_KEYS) * (OPERATIONS / HOT_KEYS), 1);
    hits.incrementAndGet();
  }

  private static KvMap<Long, Long> counters(TxkvClient db) {
    return db.map("counters", Codec.DECIMAL, Codec.DECIMAL);
  }
}
