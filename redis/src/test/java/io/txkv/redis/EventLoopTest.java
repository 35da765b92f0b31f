package io.txkv.redis;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.TransactionAborted;
import io.txkv.redis.data.Databases;
import io.txkv.redis.resp.Latin1;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** What would hold an event loop for long moves to a worker. */
class EventLoopTest {
  @Test
  void aCommandThatMustWaitOutALongTurnAsksForAWorker() {
    try (TestRedis redis = new TestRedis()) {
      TestClient client = redis.connect();
      client.run("set k 1");
      byte[] request = Latin1.bytes("incr k\r\n");
      client.session.parse(request, 0, request.length, Long.MAX_VALUE);
      int[] attempts = {0};
      Step[] step = {null};

      redis.service.databases.attempt(
          true,
          Databases.NOBODY,
          keyspace -> {
            if (++attempts[0] < 20) { // Each loss lengthens the next turn.
              throw new TransactionAborted(TransactionAborted.Reason.CONFLICT);
            }
            keyspace.database(0).setString(Latin1.bytes("k"), Latin1.bytes("10"), 0);
            step[0] = CompletableFuture.supplyAsync(() -> client.session.run(false)).join();
          });

      assertThat(step[0]).isEqualTo(Step.NEEDS_WORKER);
      client.session.run(true);
      assertThat(redis.connect().run("get k")).isEqualTo("11");
    }
  }

  @Test
  void aWalkOverManyExpiredStringsAsksForAWorker() {
    try (TestRedis redis = new TestRedis(128 << 20, false)) {
      TestClient client = redis.connect();
      for (int i = 0; i < 5000; i++) {
        client.run("psetex k" + i + " 10 v");
      }
      redis.passMillis(20);
      client.workerRuns = 0;

      assertThat(client.run("scan 0")).isEqualTo("[0, []]");
      assertThat(client.run("randomkey")).isEqualTo("nil");
      assertThat(client.workerRuns).isEqualTo(2);
    }
  }
}
