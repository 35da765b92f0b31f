package io.txkv.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.TxkvClient;
import java.lang.management.ManagementFactory;
import java.lang.management.OperatingSystemMXBean;
import java.time.Duration;
import java.util.List;

/** Checks how soon a cluster takes writes again. */
final class Healing {
  private static final Duration PROMISED = Duration.ofSeconds(10);

  private Healing() {}

  /**
   * Writes through some nodes, which have just become a majority that can talk. Where more tasks
   * want to run than there are cores, the promised time stretches in proportion.
   */
  static void assertWritesResume(Trio trio, List<Integer> through, String after) {
    long startNanos = System.nanoTime();
    try (TxkvClient db = TxkvClient.connect(trio.options(through).idempotentWrites(true))) {
      db.map("healing", Codec.UTF8, Codec.DECIMAL).add(after, 1);
    }
    long millis = Duration.ofNanos(System.nanoTime() - startNanos).toMillis();
    OperatingSystemMXBean system = ManagementFactory.getOperatingSystemMXBean();
    double load = system.getSystemLoadAverage() / system.getAvailableProcessors();
    String finding =
        "writes resumed %d ms after %s, at a load of %.1f".formatted(millis, after, load);
    System.out.println(finding);
    assertThat((double) millis).as(finding).isLessThan(PROMISED.toMillis() * Math.max(1, load));
  }
}
