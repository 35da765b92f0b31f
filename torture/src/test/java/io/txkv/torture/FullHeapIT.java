package io.txkv.torture;

import static io.txkv.client.ErrorCode.STORE_FULL;
import static io.txkv.torture.rig.Failures.assertFails;
import static io.txkv.torture.rig.Failures.succeeds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.client.Batch;
import io.txkv.client.Codec;
import io.txkv.client.StructureType;
import io.txkv.client.TxkvClient;
import io.txkv.torture.rig.Scale;
import io.txkv.torture.rig.ServerProcess;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class FullHeapIT {
  private static final int PER_BATCH = 1000;

  @TempDir Path data;

  static Stream<StructureType> types() {
    return Stream.of(StructureType.values()).limit(Scale.of(1, StructureType.values().length));
  }

  @ParameterizedTest
  @MethodSource("types")
  void anIndexThatFillsTheHeapRefusesWritesAndReopensInTheSameHeap(StructureType type)
      throws Exception {
    try (ServerProcess server =
            new ServerProcess(data).javaOptions("-Xmx208m -XX:TieredStopAtLevel=1").start();
        TxkvClient db = server.connect()) {
      db.create("index", type);
      long count = 0;
      while (succeeds(change(db, type, count, true)::commit, STORE_FULL)) {
        count += PER_BATCH;
      }
      assertThatThrownBy(change(db, type, count, true)::commit).hasMessageContaining("-Xmx");
      assertThat(count).isGreaterThan(50_000);
      db.sync();

      server.killAndRestart();

      assertThat(db.status().structures().get(0).size()).isEqualTo(count);
      assertFails(STORE_FULL, change(db, type, count, true)::commit);
      change(db, type, 0, false).commit();
      change(db, type, PER_BATCH, false).commit();
      change(db, type, count, true).commit();
      Scale.report("heaps filled by an index and reopened", 1);
    }
  }

  /** Adds or removes a batch of keys or items. */
  private static Batch change(TxkvClient db, StructureType type, long firstKey, boolean add) {
    var map = db.map("index", Codec.DECIMAL, Codec.UTF8);
    var queue = db.queue("index", Codec.UTF8);
    Batch batch = db.batch();
    for (long key = firstKey; key < firstKey + PER_BATCH; key++) {
      if (type == StructureType.QUEUE && add) {
        batch.enqueue(queue, "v");
      } else if (type == StructureType.QUEUE) {
        batch.dequeueRequired(queue);
      } else if (add) {
        batch.put(map, key, "v");
      } else {
        batch.remove(map, key);
      }
    }
    return batch;
  }
}
