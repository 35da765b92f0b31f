package io.txkv.torture;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.StructureType;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import io.txkv.torture.rig.Crew;
import io.txkv.torture.rig.MapTypes;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Where LLPL is meant to load, a server that cannot load it does not start, and so this fails. */
@EnabledOnOs(value = OS.LINUX, architectures = "amd64")
class BankIT {
  private static final int CLIENTS = 8;

  @TempDir Path data;
  private final AtomicLong ids = new AtomicLong();
  private final Set<Long> synced = ConcurrentHashMap.newKeySet();
  private final Set<Long> refused = ConcurrentHashMap.newKeySet();
  private final List<TxkvClient> clients = new ArrayList<>();

  static Stream<Arguments> banks() {
    return Stream.concat(
            Stream.of("file", "dax").map(medium -> Arguments.of(medium, MapTypes.ALL)),
            MapTypes.ALONE.stream().map(type -> Arguments.of("file", List.of(type))))
        .limit(Scale.of(2, 20));
  }

  @ParameterizedTest
  @MethodSource("banks")
  void moneyAndItsAuditQueueAgreeThroughKills(String medium, List<StructureType> types)
      throws Exception {
    int kills = Scale.of(2, types.size() > 1 ? 20 : 5);
    Random random = new Random(Scale.SEED);
    try (ServerProcess server = new ServerProcess(data).medium(medium).start();
        TxkvClient db = server.connect();
        Crew crew = new Crew()) {
      assertThat(db.status().medium()).isEqualTo(medium);
      Bank bank = new Bank(db, 1000, types);
      for (int i = 0; i < CLIENTS; i++) {
        clients.add(server.connect());
        crew.repeat(new Teller(bank, clients.get(i), new Random(random.nextLong())));
      }
      for (int life = 0; life < kills; life++) {
        crew.awaitCount(synced::size, synced.size() + 500 + random.nextInt(2000));
        server.killAndRestart();
        bank.assertTotalHolds();
      }
      crew.awaitCount(synced::size, synced.size() + 500);
      crew.stop();

      bank.assertTotalHolds();
      Set<Long> present = bank.audit();
      assertThat(synced.stream().filter(id -> !present.contains(id))).as("synced, lost").isEmpty();
      assertThat(refused.stream().filter(present::contains)).as("refused, applied").isEmpty();
      Scale.report("kills", kills);
      Scale.report("synced transfers kept through kills, on " + medium, synced.size());
    }
  }

  @AfterEach
  void disconnect() {
    clients.forEach(TxkvClient::close);
  }

  private final class Teller implements Crew.Step {
    private final Bank bank;
    private final TxkvClient db;
    private final Random random;
    private final List<Long> unsynced = new ArrayList<>();

    Teller(Bank bank, TxkvClient db, Random random) {
      this.bank = bank;
      this.db = db;
      this.random = random;
    }

    @Override
    public void run() {
      long id = ids.incrementAndGet();
      try {
        if (random.nextInt(50) > 0) {
          bank.transfer(db, id, random).commit();
          unsynced.add(id);
          return;
        } else if (random.nextBoolean()) {
          bank.transfer(db, id, random).withSync().commit();
          unsynced.add(id);
        } else {
          db.sync();
        }
        synced.addAll(unsynced);
        unsynced.clear();
      } catch (TxkvException e) {
        switch (e.code()) {
          case COMMIT_UNKNOWN -> {}
          case CONDITION_FAILED, UNAVAILABLE -> refused.add(id);
          case LOST_UNSYNCED -> {
            refused.add(id);
            unsynced.clear();
            db.acknowledgeLoss();
          }
          default -> throw e;
        }
      }
    }
  }
}
