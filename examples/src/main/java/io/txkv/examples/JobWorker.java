package io.txkv.examples;

import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.KvQueue;
import io.txkv.client.TxkvClient;
import io.txkv.client.Worker;
import java.time.Duration;
import java.util.List;

/** Squares numbers with a {@link Worker}. A job that is no number ends as a dead letter. */
public final class JobWorker {
  private JobWorker() {}

  /** Queues three jobs, and prints what became of them. */
  public static void main(String[] args) {
    ClientOptions options = ClientOptions.of(args.length > 0 ? args[0] : "localhost");
    try (TxkvClient db = TxkvClient.connect(options)) {
      KvQueue<String> jobs = db.queue("jobs.todo", Codec.UTF8).withDeadLetter("jobs.failed", 2);
      KvQueue<String> failed = db.queue("jobs.failed", Codec.UTF8);
      KvQueue<Long> squares = db.queue("jobs.squares", Codec.DECIMAL);
      List.of("3", "four", "5").forEach(jobs::enqueue);

      Worker.Handler<String> square =
          (job, delivery, tx) -> {
            long number = Long.parseLong(job);
            tx.enqueue(squares, number * number); // Commits together with the job's ack.
          };
      try (Worker worker =
          Worker.on(jobs).backoff(Duration.ofMillis(100), Duration.ofSeconds(1)).start(square)) {
        Duration wait = Duration.ofMinutes(1);
        System.out.println(squares.dequeue(wait).orElseThrow());
        System.out.println(squares.dequeue(wait).orElseThrow());
        System.out.println("gave up on " + failed.dequeue(wait).orElseThrow());
      }
    }
  }
}
