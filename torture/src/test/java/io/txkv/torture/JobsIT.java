package io.txkv.torture;

import static io.txkv.client.ErrorCode.COMMIT_UNKNOWN;
import static io.txkv.client.ErrorCode.CONDITION_FAILED;
import static io.txkv.torture.rig.Failures.assertFails;
import static io.txkv.torture.rig.Failures.succeeds;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.Delivery;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.SyncScope;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.Command;
import io.txkv.torture.rig.Crew;
import io.txkv.torture.rig.Proxy;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JobsIT {
  private static final Duration LEASE = Duration.ofMillis(500);
  private static final Duration WAIT = Duration.ofMillis(100);

  @TempDir Path data;
  private final Random random = new Random(Scale.SEED);
  private final AtomicLong redelivered = new AtomicLong();

  @Test
  void eachJobTakesEffectOnceThoughWorkersTimeOutDisconnectAndDie() throws Exception {
    int jobs = Scale.of(6000, 100_000);
    int kills = Scale.of(2, 10);
    try (ServerProcess server = new ServerProcess(data).start();
        Proxy proxy = new Proxy(server.port());
        TxkvClient db = server.connect();
        TxkvClient flaky =
            TxkvClient.connect(ClientOptions.of(proxy.address()).timeout(ServerProcess.PATIENCE));
        Crew crew = new Crew()) {
      proxy.cutAtRandom(0.005, Scale.SEED);
      for (int i = 0; i < 8; i++) {
        SyncScope worker = i % 2 == 0 ? db : flaky;
        crew.repeat(() -> succeeds(() -> work(worker), COMMIT_UNKNOWN, CONDITION_FAILED));
      }
      for (int life = 0; life < kills; life++) {
        Process doomed = startWorkerProcess(server);
        try {
          submit(db.newScope(), life * jobs / kills, (life + 1) * jobs / kills);
          assertThat(doomed.inputReader(UTF_8).readLine()).contains("\"lease\"");
        } finally {
          doomed.destroyForcibly().onExit().join();
        }
        overstayALease(db);
        crew.await("half of the new jobs", () -> waiting(db) <= jobs / kills / 2);
        server.killAndRestart();
      }
      crew.await("an empty queue", () -> waiting(db) == 0);
      crew.stop();

      assertThat(effects(db).list()).hasSize(jobs).allMatch(effect -> effect.value() == 1);
      assertThat(redelivered).hasPositiveValue();
      Scale.report("kills", kills);
      Scale.report("jobs that took effect exactly once", jobs);
      Scale.report("deliveries of a job after its first", redelivered.get());
    }
  }

  private static void submit(SyncScope db, long from, long to) {
    Batch batch = db.batch().withSync().withIdempotencyKey("jobs from " + from);
    for (long job = from; job < to; job++) {
      batch.enqueue(queue(db), job);
    }
    batch.commit();
  }

  private void work(SyncScope db) {
    Delivery<Long> job = queue(db).lease(LEASE, WAIT).orElse(null);
    if (job != null && random.nextInt(200) > 0) { // Or else it forgets the job.
      redelivered.addAndGet(job.deliveries() > 1 ? 1 : 0);
      finish(db, job);
    }
  }

  private static void finish(SyncScope db, Delivery<Long> job) {
    Batch batch = db.batch();
    batch.add(effects(db), job.value(), 1);
    batch.ack(queue(db), job.lease());
    batch.commit();
  }

  private static void overstayALease(SyncScope db) throws InterruptedException {
    Delivery<Long> job = queue(db).lease(Duration.ofMillis(1), WAIT).orElse(null);
    if (job != null) {
      Thread.sleep(WAIT.toMillis());
      assertFails(CONDITION_FAILED, () -> finish(db, job));
    }
  }

  /** Starts a worker that waits for jobs, leases them, and never gets to finish one. */
  private static Process startWorkerProcess(ServerProcess server) throws IOException {
    String ping = "{'sync':true}\n";
    String lease = "{'ops':[{'op':'dequeue','queue':'jobs','lease_ms':500,'wait_ms':60000}]}\n";
    Process worker = Command.launcher(List.of("exec", "--server", server.address())).start();
    worker.getOutputStream().write((ping + lease.repeat(20)).replace('\'', '"').getBytes(UTF_8));
    worker.getOutputStream().flush();
    assertThat(worker.inputReader(UTF_8).readLine()).startsWith("{\"ok\":true");
    return worker;
  }

  private static long waiting(TxkvClient db) {
    return db.status().structures().stream()
        .filter(structure -> structure.name().equals("jobs"))
        .mapToLong(jobs -> jobs.size() + jobs.leased())
        .sum();
  }

  private static KvQueue<Long> queue(SyncScope db) {
    return db.queue("jobs", Codec.DECIMAL);
  }

  private static KvMap<Long, Long> effects(SyncScope db) {
    return db.map("effects", Codec.DECIMAL, Codec.DECIMAL);
  }
}
