package io.txkv.bench.footprint;

import io.txkv.bench.harness.Crew;
import io.txkv.bench.harness.Scope;
import io.txkv.client.Batch;
import io.txkv.client.ClientOptions;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.function.IntSupplier;

/**
 * Threads that put {@link Records} through the Java client. They share the processors with the
 * server, so they are few and their batches are large.
 */
final class Writers {
  private static final int CONNECTIONS = 2;
  private static final int THREADS = 4;
  private static final int PUTS_PER_LOAD = 1000;
  private static final int PUTS_PER_OVERWRITE = 200;

  /** A long pause is to be measured, and not taken for a dead server. */
  private static final Duration PATIENCE = Duration.ofMinutes(5);

  /** What some overwriting did. */
  record Spell(long puts, double seconds, double slowestRequestMillis) {}

  private final List<TxkvClient> clients = new ArrayList<>();
  private final Crew crew = new Crew(THREADS);
  private final AtomicLong seeds = new AtomicLong();

  Writers(Scope scope, int port) {
    scope.own(crew::close);
    ClientOptions options =
        ClientOptions.of("127.0.0.1:" + port).timeout(PATIENCE).silenceTimeout(PATIENCE);
    for (int i = 0; i < CONNECTIONS; i++) {
      TxkvClient client = TxkvClient.connect(options);
      scope.own(client::close);
      clients.add(client);
    }
  }

  /** Puts the records from 0 up to {@code keys}, and makes them durable. */
  void load(int keys) {
    crew.run(
        thread -> {
          for (int first = thread * PUTS_PER_LOAD; first < keys; first += THREADS * PUTS_PER_LOAD) {
            int[] next = {first};
            batch(thread, Math.min(PUTS_PER_LOAD, keys - first), () -> next[0]++).commit();
          }
        });
    sync();
  }

  /** Overwrites uniformly random records, and makes them durable within the time reported. */
  Spell overwrite(int keys, double seconds) {
    long startNanos = System.nanoTime();
    AtomicLong puts = new AtomicLong();
    LongAccumulator slowestNanos = new LongAccumulator(Math::max, 0);
    crew.run(
        thread -> {
          SplittableRandom random = new SplittableRandom(seeds.incrementAndGet());
          do {
            Batch batch = batch(thread, PUTS_PER_OVERWRITE, () -> random.nextInt(keys));
            long sentNanos = System.nanoTime();
            batch.commit();
            slowestNanos.accumulate(System.nanoTime() - sentNanos);
            puts.addAndGet(PUTS_PER_OVERWRITE);
          } while (System.nanoTime() - startNanos < seconds * 1e9);
        });
    sync();
    return new Spell(puts.get(), (System.nanoTime() - startNanos) / 1e9, slowestNanos.get() / 1e6);
  }

  private void sync() {
    clients.forEach(TxkvClient::sync);
  }

  private Batch batch(int thread, int puts, IntSupplier numbers) {
    TxkvClient client = clients.get(thread % CONNECTIONS);
    KvMap<byte[], byte[]> map = client.map(Records.MAP, Codec.BYTES, Codec.BYTES);
    Batch batch = client.batch();
    for (int i = 0; i < puts; i++) {
      int number = numbers.getAsInt();
      batch.put(map, Records.key(number), Records.value(number, Records.VALUE_BYTES));
    }
    return batch;
  }
}
