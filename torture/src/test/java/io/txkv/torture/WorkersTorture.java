package io.txkv.torture;

import static io.txkv.torture.WorkerProgram.counts;
import static io.txkv.torture.WorkerProgram.effects;
import static io.txkv.torture.WorkerProgram.jobs;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.KvQueue;
import io.txkv.client.QueueSize;
import io.txkv.client.Result;
import io.txkv.client.TxkvClient;
import io.txkv.torture.WorkerProgram.Kind;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the client's worker in processes that are killed, against a server that is killed. */
class WorkersTorture {
  private static final int BATCH = 1000;

  @TempDir Path data;
  private final Random random = new Random(Scale.SEED);
  private final Process[] workers = new Process[2];
  private int poisonings;

  @AfterEach
  void killWorkers() {
    Stream.of(workers).filter(worker -> worker != null).forEach(WorkersTorture::kill);
  }

  @Test
  void eachJobTakesEffectOnceOrEndsAsADeadLetter() throws Exception {
    int jobs = Scale.of(5, 100) * BATCH;
    int kills = Scale.of(3, 24);
    try (ServerProcess server = new ServerProcess(data).start();
        TxkvClient db = server.connect()) {
      for (long first = 0; first < jobs; first += BATCH) {
        Batch batch = db.batch().withSync();
        LongStream.range(first, first + BATCH).forEach(job -> batch.enqueue(jobs(db), job));
        batch.commit();
      }
      for (int kill = 1; kill <= kills; kill++) {
        workUntil((long) jobs * (kills + 1 - kill) / (kills + 1), db, server);
        if (kill % 3 == 0) {
          server.killAndRestart();
        } else {
          int victim = random.nextInt(workers.length);
          kill(workers[victim]);
          workers[victim] = null;
        }
      }
      // A size is not one snapshot, so only one taken with no worker running ends the run.
      do {
        workUntil(0, db, server);
        stopWorkers();
      } while (unfinished(db) > 0);

      judge(jobs, db);
      Scale.report("kills", kills);
      Scale.report("workers that a poisonous job killed", poisonings);
    }
  }

  private void judge(int jobs, TxkvClient db) throws IOException {
    List<Long> applied = drain(db, effects(db));
    List<Long> dead = drain(db, db.queue("dead", Codec.DECIMAL));
    int[] outcomes = new int[jobs];
    Stream.concat(applied.stream(), dead.stream()).forEach(job -> outcomes[job.intValue()]++);
    assertThat(LongStream.range(0, jobs).filter(job -> outcomes[(int) job] != 1).boxed())
        .as("the jobs that have no outcome, or several")
        .isEmpty();
    assertThat(applied.stream().map(Kind::of).distinct())
        .containsExactlyInAnyOrder(Kind.PLAIN, Kind.SLOW, Kind.FLAKY);
    assertThat(
            StreamSupport.stream(counts(db).list().spliterator(), false)
                .mapToLong(count -> count.value())
                .sum())
        .isEqualTo(applied.stream().filter(job -> job % 10 == 0).count());
    // A kill costs a delivery to every job that was running, so a few sound ones may use theirs up.
    long sound = dead.stream().filter(job -> Kind.of(job).compareTo(Kind.FAILING) < 0).count();
    assertThat(sound).as("sound jobs among the dead letters").isLessThan(jobs / 100);
    assertThat(poisonings).isPositive();
    Scale.report("workers' jobs that took effect exactly once", applied.size());
    Scale.report("workers' jobs that became dead letters", dead.size());
    Scale.report("workers' sound jobs among those dead letters", sound);
  }

  /** Replaces the workers that die, until no more than so many jobs are left. */
  private void workUntil(long left, TxkvClient db, ServerProcess server) throws Exception {
    long least = Long.MAX_VALUE;
    long progressNanos = System.nanoTime();
    do {
      for (int i = 0; i < workers.length; i++) {
        if (workers[i] == null || !workers[i].isAlive()) {
          noteEnd(workers[i]);
          workers[i] = startWorker(server);
        }
      }
      Thread.sleep(20);
      long now = unfinished(db);
      if (now < least) {
        least = now;
        progressNanos = System.nanoTime();
      }
      assertThat(System.nanoTime() - progressNanos)
          .as("the time without progress, with %s jobs left", now)
          .isLessThan(ServerProcess.PATIENCE.toNanos());
    } while (least > left);
  }

  private void stopWorkers() throws Exception {
    for (int i = 0; i < workers.length; i++) {
      workers[i].getOutputStream().close();
      assertThat(workers[i].onExit()).succeedsWithin(ServerProcess.PATIENCE);
      noteEnd(workers[i]);
      workers[i] = null;
    }
  }

  /** A worker that starts while the server is down fails to connect, and is simply replaced. */
  private void noteEnd(Process worker) {
    if (worker != null && worker.exitValue() == WorkerProgram.POISONED) {
      poisonings++;
    }
  }

  private static Process startWorker(ServerProcess server) throws IOException {
    return new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-XX:-UsePerfData",
            "-cp",
            System.getProperty("java.class.path"),
            WorkerProgram.class.getName(),
            server.address())
        .redirectOutput(Redirect.INHERIT)
        .redirectError(Redirect.INHERIT)
        .start();
  }

  private static void kill(Process worker) {
    worker.destroyForcibly().onExit().join();
  }

  private static long unfinished(TxkvClient db) {
    QueueSize size = jobs(db).size();
    return size.count() + size.leased() + size.delayed();
  }

  private static List<Long> drain(TxkvClient db, KvQueue<Long> queue) {
    List<Long> items = new ArrayList<>();
    while (queue.peek().isPresent()) {
      Batch batch = db.batch();
      List<Result<Optional<Long>>> taken =
          Stream.generate(() -> batch.dequeue(queue)).limit(BATCH).toList();
      batch.commit();
      taken.forEach(item -> item.get().ifPresent(items::add));
    }
    return items;
  }
}
