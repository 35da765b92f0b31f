package io.txkv.torture;

import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.SyncScope;
import io.txkv.client.Transaction;
import io.txkv.client.TxkvClient;
import io.txkv.client.Worker;
import io.txkv.torture.rig.ServerProcess;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.logging.LogManager;

/** The worker process of {@link WorkersTorture}. It stops gracefully when its input ends. */
final class WorkerProgram {
  static final int MAX_DELIVERIES = 5;
  static final int POISONED = 66;

  private static final Duration LEASE = Duration.ofSeconds(2);

  /** What a job does, which its number decides. */
  enum Kind {
    PLAIN,
    /** Takes one and a half leases. */
    SLOW,
    /** Throws on its first two deliveries. */
    FLAKY,
    /** Always throws. */
    FAILING,
    /** Kills its process. */
    POISONOUS;

    static Kind of(long job) {
      if (job % 25_000 == 700) {
        return POISONOUS;
      } else if (job % 500 == 1) {
        return SLOW;
      } else if (job % 200 == 2) {
        return FAILING;
      }
      return job % 20 == 3 ? FLAKY : PLAIN;
    }
  }

  private WorkerProgram() {}

  static KvQueue<Long> jobs(SyncScope db) {
    return db.queue("jobs", Codec.DECIMAL).withDeadLetter("dead", MAX_DELIVERIES);
  }

  /** A queue keeps every effect, where a map would hide one that was applied twice. */
  static KvQueue<Long> effects(SyncScope db) {
    return db.queue("effects", Codec.DECIMAL);
  }

  static KvMap<Long, Long> counts(SyncScope db) {
    return db.map("counts", Codec.DECIMAL, Codec.DECIMAL);
  }

  public static void main(String[] args) throws IOException {
    LogManager.getLogManager().reset(); // Thousands of jobs fail on purpose.
    ClientOptions options = ClientOptions.of(args[0]).timeout(ServerProcess.PATIENCE);
    try (TxkvClient db = TxkvClient.connect(options);
        Worker worker =
            Worker.on(jobs(db))
                .threads(16)
                .lease(LEASE)
                .backoff(Duration.ofMillis(10), Duration.ofMillis(200))
                .start((job, delivery, tx) -> handle(db, job, delivery, tx))) {
      System.in.transferTo(OutputStream.nullOutputStream());
    }
  }

  private static void handle(SyncScope db, long job, int delivery, Transaction tx)
      throws InterruptedException {
    tx.enqueue(effects(db), job);
    if (job % 10 == 0) { // These share counters, so that some handlers are rerun for conflicts.
      tx.put(counts(db), job % 100, tx.get(counts(db), job % 100).orElse(0L) + 1);
    }
    Kind kind = Kind.of(job);
    if (kind == Kind.POISONOUS) {
      Runtime.getRuntime().halt(POISONED);
    } else if (kind == Kind.SLOW) {
      Thread.sleep(LEASE.toMillis() * 3 / 2);
    } else if (kind == Kind.FAILING || (kind == Kind.FLAKY && delivery <= 2)) {
      throw new IllegalStateException("job " + job + " fails on purpose");
    }
  }
}
