package io.txkv.store;

import static io.txkv.store.TestStore.add;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.store.StoreException.Code;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Real threads against the real advancer and cleaner, watched by crashes, snapshots and a feed. */
@Timeout(value = 20, unit = TimeUnit.MINUTES)
class ConcurrentStoreTest {
  private static final int TRANSFERS = Integer.getInteger("txkv.transfers", 6000);
  private static final int WORKERS = 4;
  private static final int ACCOUNTS = 40;

  private final TestStore db =
      new TestStore(
          options -> {
            options.background = true;
            options.maxSizeBytes = 400 << 10;
            options.epochLength(Duration.ofMillis(2));
          });
  private final AtomicInteger working = new AtomicInteger(WORKERS);
  private final Map<Integer, Integer> synced = new ConcurrentHashMap<>();

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "QUEUE")
  void moneyIsConservedInEveryCrashSnapshotAndWatchedState(StructureType type) throws Exception {
    db.run(new Op.Create("accounts", type));
    List<Callable<Integer>> tasks = new ArrayList<>(List.of(this::crash, this::snapshotAndWatch));
    IntStream.range(0, WORKERS).forEach(worker -> tasks.add(() -> transfer(worker)));
    ExecutorService threads = Executors.newCachedThreadPool();
    for (Future<Integer> rounds : threads.invokeAll(tasks)) {
      assertThat(rounds.get()).isPositive();
    }
    threads.shutdown();
    assertThat(db.store.stats().activity().copiedBytes()).isPositive();
    Map<String, List<String>> contents = db.contents();
    db.close();
    assertThat(recover(0).contents()).isEqualTo(contents);
  }

  private int transfer(int worker) {
    SplittableRandom random = new SplittableRandom(worker);
    try {
      for (int count = 1; count <= TRANSFERS; count++) {
        String from = "a" + random.nextInt(ACCOUNTS);
        String to = "a" + random.nextInt(ACCOUNTS);
        int done = count;
        db.store.transact(
            tx -> {
              change(tx, from, -1);
              change(tx, to, 1);
              tx.put("progress", bytes("w" + worker), bytes("" + done));
              if (done % 500 == 1) {
                tx.put("cold", bytes(worker + "/" + done % 10_000), new byte[300]);
              }
              tx.enqueue("audit", bytes(from));
              return done > 20 ? tx.dequeue("audit") : null;
            });
        if (random.nextInt(50) == 0) {
          db.store.sync();
          synced.put(worker, count);
        }
      }
      return TRANSFERS;
    } finally {
      working.decrementAndGet();
    }
  }

  /** An account at zero is removed, so that keys are removed and inserted by different threads. */
  private static void change(StoreTransaction tx, String account, int delta) {
    if (text(tx.execute(add("accounts", account, delta)).value()).equals("0")) {
      tx.remove("accounts", bytes(account));
    }
  }

  private int crash() {
    int rounds = 0;
    do {
      Map<Integer, Integer> promised = Map.copyOf(synced);
      try (TestStore crashed = recover(++rounds)) {
        assertThat(sum(crashed.entries("accounts").stream().map(it -> it.split("=", 2)[1])))
            .isZero();
        int queued = 0;
        for (int worker = 0; worker < WORKERS; worker++) {
          String progress = crashed.read("progress", "w" + worker);
          int done = progress == null ? 0 : Integer.parseInt(progress);
          assertThat(done).isGreaterThanOrEqualTo(promised.getOrDefault(worker, 0));
          queued += Math.min(done, 20);
        }
        assertThat(crashed.items("audit")).hasSize(queued);
      }
    } while (working.get() > 0);
    return rounds;
  }

  private int snapshotAndWatch() {
    int rounds = 0;
    do {
      Map<String, String> balances = new HashMap<>();
      try (Snapshot snapshot = db.store.snapshot(null);
          ChangeFeed feed = db.store.watch("accounts", new byte[0], snapshot.header().token())) {
        SnapshotTest.itemsOf(snapshot).stream()
            .filter(item -> item.kind() == Snapshot.Kind.ENTRY && item.name().equals("accounts"))
            .forEach(item -> balances.put(text(item.key()), text(item.value())));
        assertThat(sum(balances.values().stream())).isZero();
        for (int poll = 0; poll < 5; poll++) {
          db.store.sync();
          for (ChangeFeed.Commit commit : feed.poll(4000)) {
            commit
                .changes()
                .forEach(it -> balances.compute(text(it.key()), (key, old) -> text(it.value())));
            assertThat(sum(balances.values().stream())).isZero();
          }
        }
        rounds++;
      } catch (StoreException e) {
        assertThat(e.code()).isIn(Code.HISTORY_GONE, Code.UNAVAILABLE);
      }
    } while (working.get() > 0 || rounds == 0);
    return rounds;
  }

  private TestStore recover(long seed) {
    return new TestStore(db.medium.crash(seed), db.wallClockMillis, options -> {});
  }

  private static long sum(Stream<String> numbers) {
    return numbers.mapToLong(Long::parseLong).sum();
  }
}
