package io.txkv.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.Entry;
import io.txkv.client.KvMap;
import io.txkv.client.Range;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.StreamSupport;
import org.junit.jupiter.api.Test;

class PagingTest extends ServerTest {
  private static <K> List<K> keysOf(Iterable<? extends Entry<K, ?>> entries) {
    return StreamSupport.stream(entries.spliterator(), false).<K>map(Entry::key).toList();
  }

  private static List<Long> from(long first, long count, long step) {
    return LongStream.range(0, count).map(i -> first + i * step).boxed().toList();
  }

  @Test
  void aScanRunsOverManyPagesInEitherDirection() {
    KvMap<Long, String> ordered = orderedMap(Codec.ORDERED_LONG, Codec.UTF8);
    Batch batch = db.batch();
    from(-1250, 2500, 1).forEach(key -> batch.put(ordered, key, "v"));
    batch.commit();

    assertThat(keysOf(ordered.scan(Range.all()))).isEqualTo(from(-1250, 2500, 1));
    assertThat(keysOf(ordered.scan(Range.between(-1100L, 1100L).reverse())))
        .isEqualTo(from(1099, 2200, -1));
    assertThat(keysOf(ordered.scan(Range.<Long>all().from(0L).limit(1001))))
        .isEqualTo(from(0, 1001, 1));
    assertThat(db.<Integer>read(tx -> tx.scan(ordered, Range.all()).size())).isEqualTo(2500);
  }

  @Test
  void aHashMapIsListedWholeOrByPrefix() {
    List<String> keys = IntStream.range(0, 3000).mapToObj(i -> (i % 2) + ":" + i).sorted().toList();
    Batch batch = db.batch();
    keys.forEach(key -> batch.put(map, key, "v"));
    batch.commit();

    assertThat(keysOf(map.list()).stream().sorted()).isEqualTo(keys);
    assertThat(keysOf(map.list("1:")).stream().sorted()).isEqualTo(keys.subList(1500, 3000));
    assertThat(numbers.list()).isEmpty();
  }

  @Test
  void theLongestKeysWithValuesThatOverflowAReplyAreAllReturned() {
    KvMap<String, byte[]> large = orderedMap(Codec.UTF8, Codec.BYTES);
    List<String> keys = IntStream.range(0, 5).mapToObj(i -> ("" + i).repeat(16 << 10)).toList();
    keys.forEach(key -> large.put(key, new byte[7 << 20]));

    assertThat(keysOf(large.scan(Range.all()))).isEqualTo(keys);
    assertThat(keysOf(large.list())).isEqualTo(keys);
  }
}
