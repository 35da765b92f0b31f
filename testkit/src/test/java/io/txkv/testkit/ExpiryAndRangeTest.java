package io.txkv.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.Entry;
import io.txkv.client.KvMap;
import io.txkv.client.Range;
import io.txkv.client.Result;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class ExpiryAndRangeTest extends ServerTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final KvMap.Ttl NEVER = new KvMap.Ttl(true, Optional.empty());

  @Test
  void aBatchSetsReadsAndTakesAwayAnExpiry() {
    map.put("k", "v");
    Batch batch = db.batch();
    batch.expire(map, "k", HOUR);
    Result<KvMap.Ttl> set = batch.ttl(map, "k");
    batch.neverExpire(map, "k");
    Result<Boolean> absent = batch.expire(map, "none", HOUR);
    batch.commit();
    assertThat(set.get().remaining()).contains(HOUR);
    assertThat(absent.get()).isFalse();
    assertThat(map.ttl("k")).isEqualTo(NEVER);
    assertThat(map.size()).isOne();
  }

  @Test
  void aTransactionSeesItsOwnExpiriesAndRunsAgainIfOneThatItReadChanges() {
    map.put("k", "v", HOUR);
    List<Boolean> expires = new ArrayList<>();
    db.transact(
        tx -> {
          expires.add(tx.ttl(map, "k").remaining().isPresent());
          if (expires.size() == 1) {
            map.neverExpire("k");
          }
          tx.put(map, "own", "v", HOUR);
          assertThat(tx.ttl(map, "own").remaining()).contains(HOUR);
          assertThat(tx.neverExpire(map, "own")).isTrue();
          assertThat(tx.ttl(map, "own")).isEqualTo(NEVER);
          return tx.expire(map, "none", HOUR);
        });
    assertThat(expires).containsExactly(true, false);
    assertThat(map.ttl("own")).isEqualTo(NEVER);
  }

  @Test
  void aRangeIsRemovedInABatchAndInATransaction() {
    KvMap<Long, String> events = filled(10);
    Batch batch = db.batch();
    Result<KvMap.Removed> some = batch.removeRange(events, Range.between(1L, 5L).limit(3));
    batch.commit();
    assertThat(some.get()).isEqualTo(new KvMap.Removed(3, true));
    long count =
        db.transact(
            tx -> {
              tx.put(events, 20L, "own");
              return tx.removeRange(events, Range.<Long>all().from(6L));
            });
    assertThat(count).isEqualTo(5);
    assertThat(events.scan(Range.all())).extracting(Entry::key).containsExactly(0L, 4L, 5L);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> events.removeRange(Range.<Long>all().reverse()));
  }

  @Test
  void aRangeTooLargeForOneTransactionIsRemovedInSeveralUpToItsLimit() {
    KvMap<Long, String> events = filled(200_020);
    assertThat(events.removeRange(Range.<Long>all().limit(100_005))).isEqualTo(100_005);
    assertThat(events.removeRangeAsync(Range.<Long>all().to(200_010L)).join()).isEqualTo(100_005);
    assertThat(events.size()).isEqualTo(10);
  }

  private KvMap<Long, String> filled(long keys) {
    KvMap<Long, String> events = orderedMap(Codec.ORDERED_LONG, Codec.UTF8);
    for (long from = 0; from < keys; from += 10_000) {
      Batch batch = db.batch();
      LongStream.range(from, Math.min(keys, from + 10_000))
          .forEach(key -> batch.put(events, key, ""));
      batch.commit();
    }
    return events;
  }
}
