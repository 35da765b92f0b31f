package io.txkv.server.resp;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class WorkersTest {
  @Test
  void aWorkerThatWaitsForARivalDoesNotHoldUpTheQueue() {
    CompletableFuture<Void> rival = new CompletableFuture<>();
    try (Workers workers = new Workers(1)) {
      for (int i = 0; i < 3; i++) {
        workers.execute(
            () -> {
              workers.replaceCurrent();
              rival.join();
            });
      }
      workers.execute(() -> rival.complete(null));

      assertThat(rival).succeedsWithin(Duration.ofMinutes(1));
    }
  }
}
