package io.txkv.torture;

import static io.txkv.client.ErrorCode.COMMIT_UNKNOWN;
import static io.txkv.torture.rig.Failures.succeeds;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.ClientOptions;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.Crew;
import io.txkv.torture.rig.MapTypes;
import io.txkv.torture.rig.Proxy;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ExactlyOnceIT {
  private static final long RICH = 1_000_000_000;

  @TempDir Path data;
  private final Random random = new Random(Scale.SEED);

  @Test
  void keyedTransfersApplyExactlyOnceThroughCutsAndKills() throws Exception {
    int transfers = Scale.of(1500, 10_000);
    int kills = Scale.of(2, 10);
    AtomicLong ids = new AtomicLong();
    AtomicLong replayed = new AtomicLong();
    try (ServerProcess server = new ServerProcess(data).start();
        Proxy proxy = new Proxy(server.port());
        TxkvClient direct = server.connect();
        TxkvClient db = TxkvClient.connect(through(proxy).idempotentWrites(true));
        Crew crew = new Crew()) {
      Bank bank = new Bank(direct, RICH, MapTypes.ALL);
      proxy.cutAtRandom(0.02, Scale.SEED);
      for (int i = 0; i < 8; i++) {
        crew.repeat(
            () -> {
              Batch transfer = bank.transfer(db.newScope(), ids.incrementAndGet(), random);
              replayed.addAndGet(transfer.withSync().commit().replayed() ? 1 : 0);
            });
      }
      for (int life = 1; life <= kills; life++) {
        crew.awaitCount(ids::get, ids.get() + transfers / (kills + 1));
        server.killAndRestart();
      }
      crew.awaitCount(ids::get, transfers);
      crew.stop();

      assertThat(bank.audit().size()).as("distinct transfers applied").isEqualTo(ids.get());
      assertThat(replayed).as("resends that found their first attempt applied").hasPositiveValue();
      Scale.report("kills", kills);
      Scale.report("keyed transfers applied exactly once", ids.get());
      Scale.report("connections cut under them", proxy.randomCuts());
    }
  }

  @Test
  void withoutAKeyEachCutWriteReportsCommitUnknownAndIsNotResent() throws Exception {
    try (ServerProcess server = new ServerProcess(data).start();
        Proxy proxy = new Proxy(server.port());
        TxkvClient direct = server.connect();
        TxkvClient db = TxkvClient.connect(through(proxy))) {
      Bank bank = new Bank(direct, RICH, MapTypes.ALL);
      Set<Long> committed = new HashSet<>();
      Set<Long> unknown = new HashSet<>();
      for (long id = 0; id < Scale.of(500, 10_000); id++) {
        proxy.cutAtRandom(0, id);
        db.ping(); // So the transfer is all that can be cut.
        int cutsBefore = proxy.randomCuts();
        proxy.cutAtRandom(0.05, random.nextLong());
        boolean answered = succeeds(bank.transfer(db, id, random)::commit, COMMIT_UNKNOWN);
        assertThat(answered).isEqualTo(proxy.randomCuts() == cutsBefore);
        (answered ? committed : unknown).add(id);
      }

      Set<Long> applied = bank.audit();
      assertThat(committed.stream().filter(id -> !applied.contains(id))).isEmpty();
      assertThat(unknown).anyMatch(applied::contains).anyMatch(id -> !applied.contains(id));
      Scale.report("cut writes without a key that reported COMMIT_UNKNOWN", unknown.size());
    }
  }

  private static ClientOptions through(Proxy proxy) {
    return ClientOptions.of(proxy.address()).timeout(ServerProcess.PATIENCE);
  }
}
