package io.txkv.structures;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.Transaction;
import io.txkv.medley.TxManager;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A probe that goes astray costs only speed, so no other test would notice. */
class ProbesTest {
  @ParameterizedTest
  @EnumSource(names = {"FRASER", "FRASER_WITH_MANY_TOWERS", "TREE"})
  void probesFindWhatSearchesDo(MapKind kind) {
    SplittableRandom random = new SplittableRandom(1);
    TxOrderedMap<Long, Long> map = kind.orderedOf(random.longs(3000, 0, 4000).toArray());
    random.longs(1000, 0, 4000).forEach(key -> map.remove(Transaction.none(), key));
    for (int round = 0; round < 500; round++) {
      List<Long> keys = random.longs(1 + round % 16, -10, 4010).boxed().toList();
      assertThat(probe(map, keys))
          .isEqualTo(keys.stream().map(key -> map.get(Transaction.none(), key)).toList());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"FRASER", "FRASER_WITH_MANY_TOWERS", "TREE"})
  void aProbeNeverFindsAnotherKeysValue(MapKind kind) {
    TxOrderedMap<byte[], String> map = kind.newOrdered(KeyOrder.BYTES);
    List<String> keys = List.of("", "\0", "same prefix 1", "same prefix 2", "same prefix 3");
    for (String added : keys) {
      for (String key : keys) {
        assertThat(probe(map, List.of(key.getBytes(UTF_8))).get(0)).isIn(key, null);
      }
      map.put(Transaction.none(), added.getBytes(UTF_8), added);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"FRASER", "TREE"})
  void aProbeNeitherSeesNorAbortsARunningTransaction(MapKind kind) {
    TxOrderedMap<Long, Long> map = kind.orderedOf(1, 2);
    try (Transaction tx = new TxManager().txBegin()) {
      map.remove(tx, 1L);
      map.put(tx, 2L, 20L);
      map.put(tx, 3L, 30L);
      assertThat(probe(map, List.of(1L, 2L, 3L))).containsExactly(1L, 2L, null);
      tx.txEnd();
    }
    assertThat(probe(map, List.of(1L, 2L, 3L))).containsExactly(null, 20L, 30L);
  }

  @Test
  void aProbeGivesUpInADegenerateTree() {
    TxOrderedMap<Long, Long> tree = MapKind.TREE.orderedOf();
    for (long key = 0; key < 200; key++) {
      tree.put(Transaction.none(), key, key);
    }
    assertThat(probe(tree, List.of(1L, 199L))).containsExactly(1L, null);
  }

  private static <K> List<@Nullable Object> probe(TxOrderedMap<K, ?> map, List<K> keys) {
    Probes probes = new Probes(keys.size());
    keys.forEach(key -> probes.add(map, key));
    probes.run();
    List<@Nullable Object> found = new ArrayList<>();
    for (int search = 0; search < keys.size(); search++) {
      found.add(probes.likelyValue(search));
    }
    return found;
  }
}
