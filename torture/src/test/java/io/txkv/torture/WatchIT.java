package io.txkv.torture;

import static io.txkv.client.ErrorCode.COMMIT_UNKNOWN;
import static io.txkv.torture.rig.Failures.succeeds;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.client.Watch;
import io.txkv.client.WatchEvent;
import io.txkv.torture.rig.Crew;
import io.txkv.torture.rig.Proxy;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WatchIT {
  /** Every transaction adds 1 to this key, so a gap, a repeat or a rollback shows at once. */
  private static final long COUNTER = -1;

  @TempDir Path data;
  private final Random random = new Random(Scale.SEED);
  private final Map<Long, Long> copy = new ConcurrentHashMap<>();
  private final AtomicLong watched = new AtomicLong();

  @Test
  void aMapRebuiltFromAWatchAcrossKillsEqualsTheMap() throws Exception {
    int kills = Scale.of(2, 10);
    AtomicLong written = new AtomicLong();
    try (ServerProcess server = new ServerProcess(data).start();
        Proxy proxy = new Proxy(server.port());
        TxkvClient db = server.connect();
        TxkvClient flaky =
            TxkvClient.connect(ClientOptions.of(proxy.address()).timeout(ServerProcess.PATIENCE));
        Crew writers = new Crew();
        Crew watcher = new Crew()) {
      for (int i = 0; i < 4; i++) {
        writers.repeat(() -> written.addAndGet(succeeds(() -> change(db), COMMIT_UNKNOWN) ? 1 : 0));
      }
      writers.awaitCount(written::get, 500);
      try (Watch<Long, Long> watch = map(flaky).watch(Watch.Start.snapshot())) {
        proxy.cutAtRandom(0.05, Scale.SEED);
        watcher.repeat(() -> watch.poll(Duration.ofMillis(50)).ifPresent(this::apply));
        for (int life = 0; life < kills; life++) {
          watcher.awaitCount(watched::get, watched.get() + Scale.of(1000, 5000));
          server.killAndRestart();
        }
        watcher.awaitCount(watched::get, watched.get() + 500);
        writers.stop();
        watcher.awaitCount(() -> copy.get(COUNTER), map(db).get(COUNTER).orElseThrow());
        watcher.stop();
      }

      Map<Long, Long> stored = new HashMap<>();
      map(db).list().forEach(entry -> stored.put(entry.key(), entry.value()));
      assertThat(copy).isEqualTo(stored);
      Scale.report("kills", kills);
      Scale.report("transactions watched without a gap", watched.get());
    }
  }

  private void change(TxkvClient db) {
    Batch batch = db.batch();
    batch.add(map(db), COUNTER, 1);
    batch.put(map(db), (long) random.nextInt(2000), random.nextLong());
    batch.remove(map(db), (long) random.nextInt(2000));
    batch.commit();
  }

  private void apply(WatchEvent<Long, Long> event) {
    Long before = copy.get(COUNTER);
    event.applyTo(copy);
    if (event instanceof WatchEvent.Committed) {
      assertThat(copy.get(COUNTER)).as("the counter after %s", event).isEqualTo(before + 1);
      watched.incrementAndGet();
    }
  }

  private static KvMap<Long, Long> map(TxkvClient db) {
    return db.map("watched", Codec.DECIMAL, Codec.DECIMAL);
  }
}
