package io.txkv.bench.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.bench.workload.Mix;
import io.txkv.bench.workload.Script;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.Test;

class DriverTest {
  private final Map<Long, Long> map = new ConcurrentHashMap<>();

  @Test
  void aLostKeyFailsTheBenchmark() {
    Driver driver = new Driver(new Baselines.OfMap(map), 100, 2);
    map.remove(7L);

    assertThatThrownBy(driver::checkSize).hasMessageContaining("size is 49, not 50");
  }

  @Test
  void aWrongValueFailsTheBenchmark() {
    Driver driver = new Driver(new Baselines.OfMap(map), 4, 2);
    map.replaceAll((key, value) -> value + 1);

    assertThatThrownBy(() -> driver.measure(new Mix(1, 0, 0), 0.001, 1))
        .hasMessageContaining("wrong answer: a value");
  }

  @Test
  void thePlainSkiplistAnswersAsATreeMapDoes() {
    Subject plain = new Baselines.OfPlain(new PlainSkipList());
    Subject model = new Baselines.OfMap(new TreeMap<>());
    SplittableRandom random = new SplittableRandom(1);
    Script script = new Script();
    for (int i = 0; i < 20_000; i++) {
      script.draw(random, Mix.EVEN, 500);
      assertThat(plain.run(script)).isEqualTo(model.run(script));
    }

    assertThat(plain.size()).isEqualTo(model.size());
  }

  @Test
  void thePlainSkiplistLosesNoUpdateUnderContention() {
    Driver driver = new Driver(new Baselines.OfPlain(new PlainSkipList()), 64, 4);

    driver.measure(Mix.WRITES, 0.2, 1);

    assertThat(driver.checkSize()).isBetween(0L, 64L);
  }
}
