package io.txkv.bench.workload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ScriptTest {
  @Test
  void transactionsHaveOneToTenOperationsOfTheMixOverTheWholeKeySpace() {
    SplittableRandom random = new SplittableRandom(1);
    Script script = new Script();
    TreeSet<Integer> lengths = new TreeSet<>();
    TreeSet<Long> keys = new TreeSet<>();
    int[] kinds = new int[3];
    for (int i = 0; i < 20_000; i++) {
      script.draw(random, new Mix(5, 3, 2), 100);
      lengths.add(script.length());
      for (int op = 0; op < script.length(); op++) {
        keys.add(script.key(op));
        kinds[script.kind(op).growth() + 1]++;
      }
    }

    double ops = Arrays.stream(kinds).sum();
    assertThat(lengths).containsExactly(1, 2, 3, 4, 5, 6, 7, 8, 9, 10);
    assertThat(keys).hasSize(100).startsWith(0L).endsWith(99L);
    assertThat(kinds[0] / ops).as("removes").isCloseTo(0.2, within(0.01));
    assertThat(kinds[2] / ops).as("inserts").isCloseTo(0.3, within(0.01));
  }

  @Test
  void theLowerHalfOfTheKeysIsLoadedOutOfOrder() {
    int[] sorted = IntStream.range(0, 50).toArray();

    assertThat(Script.preloadedKeys(100)).containsExactlyInAnyOrder(sorted).isNotEqualTo(sorted);
  }
}
