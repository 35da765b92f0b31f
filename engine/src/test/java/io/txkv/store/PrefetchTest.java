package io.txkv.store;

import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Only large ordered maps are prefetched, and other tests' maps are small. */
class PrefetchTest {
  private final SplittableRandom random = new SplittableRandom(1);
  private final Map<String, String> model = new HashMap<>();

  @ParameterizedTest
  @EnumSource(names = {"BTREE", "SKIPLIST", "ROTATING_SKIPLIST", "BST"})
  void batchesOverALargeMapAndAHashMapGiveTheModelsAnswers(StructureType type) {
    try (TestStore db = new TestStore()) {
      db.run(new Op.Create("large", type));
      while (model.size() < 20_000) {
        db.store.execute(
            random.ints(1000).mapToObj(number -> write("large", "" + number)).toList());
      }
      List<String> keys = model.keySet().stream().limit(50).map(it -> it.substring(5)).toList();
      for (int round = 0; round < 300; round++) {
        runRandomBatch(db, keys);
      }
    }
  }

  private void runRandomBatch(TestStore db, List<String> keys) {
    List<Op> ops = new ArrayList<>();
    Map<Integer, String> expected = new HashMap<>();
    for (int left = random.nextInt(3 * Prefetch.WINDOW); left >= 0; left--) {
      String map = random.nextInt(4) == 0 ? "hash" : "large";
      String key = keys.get(random.nextInt(keys.size()));
      switch (random.nextInt(4)) {
        case 0 -> ops.add(write(map, key));
        case 1 -> {
          model.remove(map + key);
          ops.add(remove(map, key));
        }
        default -> {
          expected.put(ops.size(), model.get(map + key));
          ops.add(get(map, key));
        }
      }
    }
    List<Result> results = db.store.execute(ops);
    expected.forEach((op, value) -> assertThat(text(results.get(op).value())).isEqualTo(value));
  }

  private Op write(String map, String key) {
    String value = "" + random.nextInt();
    model.put(map + key, value);
    return put(map, key, value);
  }
}
