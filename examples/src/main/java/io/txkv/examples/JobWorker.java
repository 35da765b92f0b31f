package io.txkv.examples;

import io.txkv.client.Batch;
import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.Delivery;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.KvQueue;
import io.txkv.client.TxkvClient;
import io.txkv.client.TxkvException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * Works through a queue under leases. A job whose worker dies or throws is delivered again, its
 * result is recorded exactly once, and one that keeps failing is set aside.
 */
public final class JobWorker {
  static final int MAX_DELIVERIES = 3;

  private final TxkvClient db;
  private final Duration leaseTime;
  private final UnaryOperator<String> work;
  final KvQueue<String> jobs;
  final KvQueue<String> failed;
  final KvMap<String, String> results;

  JobWorker(TxkvClient db, Duration leaseTime, UnaryOperator<String> work) {
    this.db = db;
    this.leaseTime = leaseTime;
    this.work = work;
    this.jobs = db.queue("jobs.todo", Codec.UTF8);
    this.failed = db.queue("jobs.failed", Codec.UTF8);
    this.results = db.map("jobs.results", Codec.UTF8, Codec.UTF8);
  }

  /** Handles one job, and returns false if none came within {@code wait}. */
  boolean handleNext(Duration wait) {
    Optional<Delivery<String>> job = jobs.lease(leaseTime, wait);
    job.ifPresent(this::handle);
    return job.isPresent();
  }

  private void handle(Delivery<String> job) {
    // The acknowledgement shares a transaction with the effect, so only the lease's holder has one.
    Batch batch = db.batch();
    batch.ack(jobs, job.lease());
    if (job.deliveries() > MAX_DELIVERIES) {
      batch.enqueue(failed, job.value());
    } else {
      try {
        batch.put(results, job.value(), work.apply(job.value()));
      } catch (RuntimeException e) {
        System.err.println("a job failed, and will return when its lease ends: " + e);
        return;
      }
    }
    try {
      batch.commit();
    } catch (TxkvException e) {
      if (e.code() != ErrorCode.CONDITION_FAILED) {
        throw e;
      }
      // The lease ran out, so the job is another delivery's now.
    }
  }

  /** Queues three words, and works until the queue is empty. */
  public static void main(String[] args) {
    ClientOptions options = ClientOptions.of(args.length > 0 ? args[0] : "localhost");
    try (TxkvClient db = TxkvClient.connect(options.idempotentWrites(true))) {
      JobWorker worker =
          new JobWorker(db, Duration.ofSeconds(30), word -> word.toUpperCase(Locale.ROOT));
      List<String> words = List.of("one", "two", "three");
      words.forEach(worker.jobs::enqueue);
      while (worker.handleNext(Duration.ofMillis(100))) {}
      db.sync();
      words.forEach(word -> System.out.println(worker.results.get(word).orElseThrow()));
    }
  }
}
