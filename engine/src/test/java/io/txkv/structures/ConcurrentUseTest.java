package io.txkv.structures;

import static io.txkv.medley.Interleavings.start;
import static io.txkv.medley.Transaction.none;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.medley.Transaction;
import io.txkv.medley.TxManager;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Real threads on maps large enough to have an index, which the model checker's barely do. */
class ConcurrentUseTest {
  private static final int ROUNDS = Integer.getInteger("txkv.structures.rounds", 8_000);
  private static final int THREADS = 4;
  private static final int KEYS = 200;

  private final TxManager manager = new TxManager();

  @ParameterizedTest
  @EnumSource(MapKind.class)
  void threadsWithKeysOfTheirOwnDoNotDisturbEachOtherInOrOutOfTransactions(MapKind kind) {
    TxMap<Long, Long> map = kind.of();
    inParallel(
        thread -> {
          Random random = new Random(thread);
          Map<Long, Long> model = new HashMap<>();
          for (long round = 0; round < 3L * ROUNDS; round++) {
            long key = (long) random.nextInt(KEYS) * THREADS + thread;
            // The map swells and empties by turns, so that the index grows and shrinks.
            Long value = random.nextInt(20) < (round / 2000 % 2 == 0 ? 15 : 1) ? round : null;
            Long found =
                random.nextBoolean()
                    ? set(none(), map, key, value)
                    : manager.transact(tx -> set(tx, map, key, value));
            assertThat(found).isEqualTo(model.put(key, value));
          }
          model.forEach((key, value) -> assertThat(map.get(none(), key)).isEqualTo(value));
        });
  }

  @ParameterizedTest
  @EnumSource(MapKind.class)
  void aReadOutsideTransactionsNeverSeesTheMiddleOfOne(MapKind kind) {
    TxMap<Long, Long> map = kind.of(LongStream.range(0, 16).toArray());
    inParallel(
        thread -> {
          Random random = new Random(thread);
          for (int round = 0; round < ROUNDS; round++) {
            long[] keys = random.longs(0, 16).distinct().limit(3).toArray();
            if (thread % 2 == 0) {
              manager.transact(
                  tx -> {
                    LongStream.of(keys).forEach(key -> map.put(tx, key, -1L));
                    LongStream.of(keys).forEach(key -> map.remove(tx, key));
                    LongStream.of(keys).forEach(key -> map.insert(tx, key, key));
                    return null;
                  });
            } else {
              assertThat(map.get(none(), keys[0])).isEqualTo(keys[0]);
              List<Long> values = new ArrayList<>();
              map.forEachValue(values::add);
              assertThat(values.stream().mapToLong(value -> 1L << value).reduce(0, (a, b) -> a | b))
                  .isEqualTo(0xffff);
            }
          }
        });
  }

  @ParameterizedTest
  @MethodSource("io.txkv.structures.MapKind#ordered")
  void everyScanSeesTheSameTotalWhileAmountsMoveBetweenKeys(MapKind kind) {
    TxOrderedMap<Long, Long> map = kind.orderedOf(LongStream.range(0, KEYS).toArray());
    inParallel(
        thread -> {
          Random random = new Random(thread);
          for (int round = 0; round < ROUNDS; round++) {
            long from = random.nextInt(KEYS);
            long to = random.nextInt(KEYS);
            manager.transact(tx -> moveHalf(tx, map, from, to));
            if (round % 50 == 0) {
              boolean reverse = random.nextBoolean();
              long total = manager.transact(tx -> total(tx, map, reverse));
              assertThat(total).isEqualTo(KEYS * (KEYS - 1) / 2);
            }
          }
        });
  }

  private static Long moveHalf(Transaction tx, TxMap<Long, Long> map, long from, long to) {
    Long amount = map.remove(tx, from);
    if (amount != null) {
      long kept = amount < KEYS ? 0 : amount / 2;
      set(tx, map, from, kept == 0 ? null : kept);
      Long present = map.insert(tx, to, amount - kept);
      if (present != null) {
        map.put(tx, to, present + amount - kept);
      }
    }
    return amount;
  }

  private static long total(Transaction tx, TxOrderedMap<Long, Long> map, boolean reverse) {
    List<Long> amounts = new ArrayList<>();
    map.scan(tx, null, null, reverse, (key, amount) -> amounts.add(amount));
    return amounts.stream().mapToLong(Long::longValue).sum();
  }

  private static Long set(Transaction tx, TxMap<Long, Long> map, long key, Long value) {
    return value == null ? map.remove(tx, key) : map.put(tx, key, value);
  }

  private static void inParallel(IntConsumer work) {
    IntStream.range(0, THREADS)
        .mapToObj(
            thread ->
                start(
                    () -> {
                      work.accept(thread);
                      return thread;
                    }))
        .toList()
        .forEach(CompletableFuture::join);
  }
}
