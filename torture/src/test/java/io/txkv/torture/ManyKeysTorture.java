package io.txkv.torture;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The store's main job: many small keys in the default kind of map, behind a small heap. */
class ManyKeysTorture {
  private static final int PER_BATCH = 1000;
  private static final int KEYS = Scale.of(100, 10_000) * PER_BATCH;

  /** A prime above any number of keys, so that multiplying by it visits each once, out of order. */
  private static final long STRIDE = 2_654_435_761L;

  @TempDir Path data;

  @Test
  void everyOverwrittenKeyIsFoundAfterAKill() throws Exception {
    try (ServerProcess server = new ServerProcess(data).javaOptions("-Xmx1g").start();
        TxkvClient db = server.connect()) {
      KvMap<byte[], byte[]> map = db.map("records", Codec.BYTES, Codec.BYTES);
      putAll(db, map, 0, index -> index);
      putAll(db, map, 1, index -> (int) (index * STRIDE % KEYS));
      db.sync();

      server.killAndRestart();

      for (int first = 0; first < KEYS; first += PER_BATCH) {
        List<Optional<byte[]>> found =
            map.getAll(
                IntStream.range(first, first + PER_BATCH).mapToObj(ManyKeysTorture::key).toList());
        for (int i = 0; i < PER_BATCH; i++) {
          if (!Arrays.equals(found.get(i).orElse(null), value(first + i, 1))) {
            throw new AssertionError("key " + (first + i) + " lacks its last value");
          }
        }
      }
      assertThat(db.status().structures().get(0).size()).isEqualTo(KEYS);
    }
    Scale.report("keys overwritten in a heap of 1 GiB and found after a kill", KEYS);
  }

  private static void putAll(
      TxkvClient db, KvMap<byte[], byte[]> map, int round, IntUnaryOperator order) {
    for (int first = 0; first < KEYS; first += PER_BATCH) {
      Batch batch = db.batch();
      for (int index = first; index < first + PER_BATCH; index++) {
        int number = order.applyAsInt(index);
        batch.put(map, key(number), value(number, round));
      }
      batch.commit();
    }
  }

  /** Returns 16 bytes. */
  private static byte[] key(int number) {
    return ("key" + (1_000_000_000_000L + number)).getBytes(US_ASCII);
  }

  private static byte[] value(int number, int round) {
    byte[] value = new byte[100];
    new SplittableRandom(2L * number + round).nextBytes(value);
    return value;
  }
}
