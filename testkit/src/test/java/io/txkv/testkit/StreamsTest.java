package io.txkv.testkit;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.BackupStream;
import io.txkv.client.Batch;
import io.txkv.client.Change;
import io.txkv.client.Result;
import io.txkv.client.Version;
import io.txkv.client.Watch;
import io.txkv.client.WatchEvent;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StreamsTest extends ServerTest {
  private static <K, V> WatchEvent.Committed<K, V> nextCommit(Watch<K, V> watch) {
    return (WatchEvent.Committed<K, V>) watch.next();
  }

  @Test
  void aWatchGroupsChangesByTransactionAndResumesFromAToken() {
    map.put("a:before", "v");
    db.sync();
    try (Watch<String, String> watch = map.watch("a:", Watch.Start.now())) {
      Batch batch = db.batch();
      Result<Version> put = batch.put(map, "a:1", "v");
      batch.put(map, "b:1", "v");
      batch.remove(map, "a:before");
      batch.commit();
      db.drop(map.name());

      var first = nextCommit(watch);
      assertThat(first.changes())
          .containsExactlyInAnyOrder(
              new Change.Put<>("a:1", "v", put.get()), new Change.Remove<>("a:before"));
      try (var resumed = map.watch("a:", Watch.Start.after(first.token()))) {
        assertThat(nextCommit(resumed).changes()).containsExactly(new Change.Drop<>());
      }
    }
  }

  @Test
  void aCopyMadeFromASnapshotUnderLoadEndsEqualToTheMap() {
    Map<String, Long> expected = new HashMap<>();
    Map<String, Long> copy = new HashMap<>();
    Random random = new Random(3);
    Runnable load =
        () -> {
          for (int i = 0; i < 3000; i++) {
            String key = "k" + random.nextInt(2000);
            var unused = numbers.addAsync(key, 1);
            expected.merge(key, 1L, Long::sum);
          }
        };

    load.run();
    try (var watch = numbers.watch(Watch.Start.snapshot())) {
      load.run();
      expected.put("last", numbers.add("last", 1));
      while (!copy.containsKey("last")) {
        watch.next().applyTo(copy);
      }
    }

    assertThat(copy).isEqualTo(expected);
  }

  @Test
  void aBackupThatNobodyReadsHoldsUpNoOtherCall() throws IOException {
    String value = "0123456789".repeat(100_000);
    IntStream.range(0, 16).forEach(i -> map.put("k" + i, value));
    db.sync();

    try (BackupStream backup = db.backup(map.name())) {
      numbers.put("meanwhile", 1L);
      db.sync();

      assertThat(backup.estimatedBytes()).isPositive();
      assertThat(backup.transferTo(OutputStream.nullOutputStream())).isGreaterThan(16_000_000);
    }
  }
}
