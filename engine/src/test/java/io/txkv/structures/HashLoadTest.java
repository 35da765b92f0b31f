package io.txkv.structures;

import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class HashLoadTest {
  private static final class Entry extends HashNode {
    Entry(int hash) {
      super(hash);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 100, 2560, 2563, 30_000})
  void aLoadedIndexFindsEveryEntryAndListsThemInOrder(int size) {
    List<Entry> entries = new Random(size).ints(size).mapToObj(Entry::new).toList();
    HashIndex<Entry, Entry> index = new HashIndex<>(Entry::equals);

    index.load(entries);

    assertThat(entries).allMatch(entry -> entry.equals(index.get(none(), entry, entry.order)));
    List<Entry> listed = new ArrayList<>();
    index.visit(none(), HashIndex.EDGE, listed::add);
    assertThat(listed)
        .isEqualTo(entries.stream().sorted(Comparator.comparingInt(entry -> entry.order)).toList());
  }
}
