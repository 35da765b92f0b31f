package io.txkv.server.metrics;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class LatenciesTest {
  @Test
  void aPercentileIsAtMostAnEighthAboveTheTrueOne() {
    Random random = new Random(3);
    long[] times =
        random.longs(5000).map(bits -> bits >>> (16 + random.nextInt(48))).sorted().toArray();
    Latencies even = new Latencies();
    Latencies all = new Latencies();
    for (int i = 0; i < times.length; i++) {
      (i % 2 == 0 ? even : all).record(times[i]);
    }
    all.addAll(even);

    for (int eighths = 1; eighths <= 8; eighths++) {
      long exact = times[times.length * eighths / 8 - 1];
      assertThat(all.quantileNanos(eighths / 8.0)).isBetween(exact, exact + exact / 8);
    }
    assertThat(all.countBelow(4096)).isEqualTo(Arrays.stream(times).filter(t -> t < 4096).count());
    assertThat(all.sumNanos()).isEqualTo(Arrays.stream(times).sum());
  }

  @Test
  void withNoTimesEveryPercentileIsZero() {
    assertThat(new Latencies().quantileNanos(0.99)).isZero();
  }
}
