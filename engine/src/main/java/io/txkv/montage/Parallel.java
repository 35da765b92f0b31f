package io.txkv.montage;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Runs shares of a job on threads of their own. */
public final class Parallel {
  /** One share of a job. */
  public interface Job {
    void run(int share) throws IOException;
  }

  private Parallel() {}

  /** Returns, or throws a share's failure, only when all have ended and none touches the medium. */
  public static void run(int shares, Job job) throws IOException {
    if (shares == 1) {
      job.run(0);
      return;
    }
    List<CompletableFuture<List<Throwable>>> endings = new ArrayList<>();
    for (int i = 0; i < shares; i++) {
      int share = i;
      endings.add(
          CompletableFuture.supplyAsync(
              () -> failureOf(job, share),
              task -> new Thread(task, "txkv-recovery-" + share).start()));
    }
    List<Throwable> failures = endings.stream().flatMap(ending -> ending.join().stream()).toList();
    for (Throwable failure : failures) {
      if (failure instanceof IOException io) {
        throw io;
      }
      if (failure instanceof Error error) {
        throw error;
      }
      throw (RuntimeException) failure;
    }
  }

  private static List<Throwable> failureOf(Job job, int share) {
    try {
      job.run(share);
      return List.of();
    } catch (IOException | RuntimeException | Error e) {
      return List.of(e);
    }
  }
}
