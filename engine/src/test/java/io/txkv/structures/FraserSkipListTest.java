package io.txkv.structures;

import static io.txkv.medley.Interleavings.start;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FraserSkipListTest {
  /** A removal that races with the growth of a tower marks only the levels that it finds. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3})
  void writesGetPastATowerThatHasLostItsLowestLevels(int lostLevels) {
    FraserSkipList<Long, Long> map = new FraserSkipList<>(KeyOrder.LONGS, 0);
    List<Long> keys = LongStream.range(0, 100).mapToObj(key -> 2 * key).toList();
    map.load(keys, keys);
    TowerEntry<Long, Long> top = map.heads.get(3).right();
    int level = 3;
    for (TowerEntry<Long, Long> entry = top; entry != null; entry = entry.down) {
      if (level-- < lostLevels) {
        entry.mark();
      }
    }

    long key = top.key + 1;
    assertThat(start(() -> map.insert(none(), key, key))).succeedsWithin(Duration.ofSeconds(30));
    assertThat(map.get(none(), key)).isEqualTo(key);
    assertThat(map.get(none(), top.key)).isEqualTo(top.key);
  }
}
