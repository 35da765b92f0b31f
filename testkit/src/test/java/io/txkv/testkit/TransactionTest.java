package io.txkv.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.client.Codec;
import io.txkv.client.Entry;
import io.txkv.client.ErrorCode;
import io.txkv.client.KvMap;
import io.txkv.client.Lease;
import io.txkv.client.Range;
import io.txkv.client.SyncScope;
import io.txkv.client.Transaction;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

class TransactionTest extends ServerTest {
  /** Runs a transaction that reads and writes, lets {@code rival} in once, and counts the runs. */
  private int runsOf(Consumer<Transaction> reads, Runnable rival) {
    AtomicInteger runs = new AtomicInteger();
    return db.transact(
        tx -> {
          reads.accept(tx);
          if (runs.incrementAndGet() == 1) {
            rival.run();
          }
          tx.put(numbers, "written", 1L);
          return runs.get();
        });
  }

  @Test
  void sixteenThreadsMakeAThousandIncrementsEachAndNoneIsLost() throws Exception {
    SyncScope patient = db.withTimeout(Duration.ofMinutes(3));
    inParallel(
        16,
        () -> {
          for (int i = 0; i < 1000; i++) {
            patient.transact(
                tx -> {
                  tx.put(numbers, "n", tx.get(numbers, "n").orElse(0L) + 1);
                  return null;
                });
          }
        });

    assertThat(numbers.get("n")).contains(16_000L);
  }

  @Test
  void aKeyThatWasRemovedAndPutBackIsAConflictAndAnotherKeyIsNot() {
    map.put("k", "v");
    Runnable removeAndPutBack =
        () -> {
          map.remove("k");
          map.put("k", "v");
        };

    assertThat(runsOf(tx -> tx.get(map, "k"), removeAndPutBack)).isEqualTo(2);
    assertThat(runsOf(tx -> tx.get(map, "new"), () -> map.put("new", "v"))).isEqualTo(2);
    assertThat(runsOf(tx -> tx.get(map, "k"), () -> map.put("other", "v"))).isEqualTo(1);
  }

  @Test
  void aRangeThatGainedAKeyIsAConflictAndAKeyOutsideItIsNot() {
    KvMap<String, String> ordered = orderedMap(Codec.UTF8, Codec.UTF8);
    Consumer<Transaction> scan = tx -> tx.scan(ordered, Range.prefix("b"));

    assertThat(runsOf(scan, () -> ordered.put("b1", "v"))).isEqualTo(2);
    assertThat(runsOf(scan, () -> ordered.put("c", "v"))).isEqualTo(1);
  }

  @Test
  void anEqualItemInPlaceOfTheOneTakenIsAConflict() {
    queue.enqueue("same");
    queue.enqueue("same");

    assertThat(runsOf(tx -> tx.dequeue(queue), queue::dequeue)).isEqualTo(2);
    assertThat(runsOf(tx -> tx.dequeue(queue), () -> queue.enqueue("late"))).isEqualTo(2);
    assertThat(queue.peek()).isEmpty();
  }

  @Test
  void anExceptionFromReadsThatDoNotFitTogetherIsNotSeen() {
    numbers.put("a", 1L);
    AtomicBoolean first = new AtomicBoolean(true);

    long share =
        db.read(
            tx -> {
              long a = tx.get(numbers, "a").orElseThrow();
              if (first.getAndSet(false)) {
                numbers.put("a", 2L);
                numbers.put("b", 1L);
              }
              return 10 / (a - tx.get(numbers, "b").orElse(0L));
            });

    assertThat(share).isEqualTo(10);
  }

  @Test
  void anExceptionFromSoundReadsIsRethrownAndNothingIsWritten() {
    RuntimeException own = new IllegalStateException("no");

    assertThatThrownBy(
            () ->
                db.transact(
                    tx -> {
                      tx.insert(map, "a", "v");
                      tx.insert(map, "b", "v");
                      throw own;
                    }))
        .isSameAs(own);
    assertThat(map.list()).isEmpty();
  }

  @Test
  void aTransactionThatAlwaysLosesEndsInAConflict() {
    numbers.put("n", 0L);
    ThrowingCallable doomed =
        () ->
            db.withTimeout(Duration.ofSeconds(1))
                .transact(
                    tx -> {
                      tx.put(numbers, "copy", tx.get(numbers, "n").orElse(0L));
                      return numbers.add("n", 1);
                    });

    assertThat(failureOf(doomed).code()).isEqualTo(ErrorCode.CONFLICT);
    assertThat(numbers.get("copy")).isEmpty();
  }

  @Test
  void aLeaseThatIsGoneFailsTheTransactionInsteadOfRerunningIt() {
    queue.enqueue("job");
    Lease lease = queue.lease(Duration.ofDays(1), Duration.ZERO).orElseThrow().lease();
    Consumer<Transaction> work =
        tx -> {
          tx.get(map, "k");
          tx.ack(queue, lease);
        };

    assertThat(failureOf(() -> runsOf(work, () -> queue.ack(lease))).code())
        .isEqualTo(ErrorCode.CONDITION_FAILED);
  }

  @Test
  void aTransactionCannotBeUsedAfterItsBody() {
    Transaction escaped = db.transactAsync(tx -> tx).join();

    assertThatThrownBy(() -> escaped.put(map, "k", "v")).isInstanceOf(IllegalStateException.class);
  }

  @Test
  void randomTransactionsSeeTheirOwnWritesAsAModelDoes() {
    KvMap<String, String> ordered = orderedMap(Codec.UTF8, Codec.UTF8);
    NavigableMap<String, String> model = new TreeMap<>();
    Deque<String> items = new ArrayDeque<>();
    Random random = new Random(7);

    for (int round = 0; round < 100; round++) {
      db.transact(
          tx -> {
            for (int step = 0; step < 12; step++) {
              stepBoth(random, tx, ordered, model, items);
            }
            return null;
          });
    }

    assertThat(ordered.list()).extracting(Entry::key).containsExactlyElementsOf(model.keySet());
    assertThat(Stream.generate(queue::dequeue).takeWhile(Optional::isPresent).map(Optional::get))
        .containsExactlyElementsOf(items);
  }

  private void stepBoth(
      Random random,
      Transaction tx,
      KvMap<String, String> ordered,
      NavigableMap<String, String> model,
      Deque<String> items) {
    String key = String.valueOf((char) ('a' + random.nextInt(10)));
    String value = "v" + random.nextInt();
    switch (random.nextInt(8)) {
      case 0 -> {
        tx.put(ordered, key, value);
        model.put(key, value);
      }
      case 1 -> {
        tx.remove(ordered, key);
        model.remove(key);
      }
      case 2 ->
          assertThat(tx.insert(ordered, key, value))
              .isEqualTo(model.putIfAbsent(key, value) == null);
      case 3 -> assertThat(tx.get(ordered, key)).isEqualTo(Optional.ofNullable(model.get(key)));
      case 4 -> {
        tx.enqueue(queue, value);
        items.add(value);
      }
      case 5 -> assertThat(tx.dequeue(queue)).isEqualTo(Optional.ofNullable(items.poll()));
      default -> {
        int limit = 1 + random.nextInt(4);
        boolean reverse = random.nextBoolean();
        Range<String> all = Range.<String>all().limit(limit);
        var expected = reverse ? model.headMap(key, false).descendingMap() : model.tailMap(key);
        assertThat(tx.scan(ordered, reverse ? all.to(key).reverse() : all.from(key)))
            .isEqualTo(expected.entrySet().stream().limit(limit).toList());
      }
    }
  }
}
