package io.txkv.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.ErrorCode;
import io.txkv.client.TxkvException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;

@EnabledForJreRange(min = JRE.JAVA_21)
class VirtualThreadsTest extends ServerTest {
  private static ExecutorService virtualThreads() throws ReflectiveOperationException {
    return (ExecutorService)
        Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
  }

  @Test
  void farMoreThreadsThanCarriersCanWaitAtOnce() throws Exception {
    ExecutorService threads = virtualThreads();
    List<Future<String>> consumers = new ArrayList<>();
    List<String> items = IntStream.range(0, 1000).mapToObj(i -> "item " + i).toList();

    items.forEach(
        item ->
            consumers.add(
                threads.submit(() -> queue.dequeue(Duration.ofMinutes(1)).orElseThrow())));
    items.forEach(item -> threads.execute(() -> queue.enqueue(item)));

    Set<String> taken = new HashSet<>();
    for (Future<String> consumer : consumers) {
      taken.add(consumer.get());
    }
    assertThat(taken).isEqualTo(Set.copyOf(items));
  }

  @Test
  void interruptingCallersDoesNotCloseTheConnectionThatOthersShare() throws Exception {
    var bystander = queue.dequeueAsync(Duration.ofMinutes(1));
    ExecutorService threads = virtualThreads();
    CountDownLatch busy = new CountDownLatch(2000);
    for (int i = 0; i < 50; i++) {
      threads.execute(
          () -> {
            try {
              while (true) {
                map.get("k");
                busy.countDown();
              }
            } catch (TxkvException interrupted) {
              assertThat(interrupted.code()).isEqualTo(ErrorCode.CANCELLED);
            }
          });
    }
    busy.await();

    threads.shutdownNow();

    assertThat(threads.awaitTermination(1, TimeUnit.MINUTES)).isTrue();
    queue.enqueue("still here");
    assertThat(bystander.join()).contains("still here");
  }
}
