package io.txkv.torture.history;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.server.TxkvServer;
import io.txkv.torture.rig.Crew;
import io.txkv.torture.rig.Scale;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RedisHistoryTest {
  private static final int CLIENTS = 6;

  @Test
  void blocksWatchesAndScriptsAreStrictlySerializable(@TempDir Path data) throws Exception {

    History history = new History();
    AtomicLong commits = new AtomicLong();
    AtomicLong refusals = new AtomicLong();
    List<RedisActor> actors = new ArrayList<>();
    try (TxkvServer server = TxkvServer.start(data, Map.of("redis_port", "0", "threads", "2"));
        Crew crew = new Crew()) {
      for (int i = 0; i < CLIENTS; i++) {
        RedisActor actor =
            new RedisActor(server.redisPort().orElseThrow(), history, Scale.SEED * 1000 + i);
        actors.add(actor);
        crew.repeat(() -> (actor.step() ? commits : refusals).incrementAndGet());
      }
      crew.awaitCount(commits::get, Scale.of(10_000, 300_000));
      crew.awaitCount(refusals::get, 10);
      crew.stop();
    } finally {
      for (RedisActor actor : actors) {
        actor.close();
      }
    }

    Verdict verdict = Checker.check(history);

    assertThat((long) verdict.checked()).isEqualTo(commits.get());
    Scale.report("checked Redis transactions", verdict.checked());
  }
}
