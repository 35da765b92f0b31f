package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.dequeue;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.store.StoreException.Code;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SnapshotTest {
  private final TestStore db = new TestStore(options -> options.maxSizeBytes = 200 << 10);

  @AfterEach
  void close() {
    db.close();
  }

  @Test
  void aSnapshotShowsItsCutWhateverCommitsWhileItIsGatheredOrRead() {
    db.run(put("m", "replaced", "old"), put("m", "removed", "old"), put("dropped", "k", "old"));
    db.run(enqueue("q", "1"), enqueue("q", "2"), enqueue("q", "3".repeat(600)));
    AtomicBoolean first = new AtomicBoolean(true);
    // The filter is asked after the cut and before any structure is walked.
    try (Snapshot snapshot =
        db.store.snapshot(
            name -> {
              if (first.getAndSet(false)) {
                db.run(
                    put("m", "replaced", "new"), remove("m", "removed"), put("m", "added", "new"));
                db.run(
                    new Op.Drop("dropped"),
                    dequeue("q"),
                    enqueue("q", "4"),
                    put("later", "k", "v"));
              }
              return true;
            })) {
      for (int i = 0; i < 300; i++) {
        db.run(dequeue("q"), put("m", "replaced", "v".repeat(100)));
        db.log.advance();
        db.log.clean();
      }
      assertThat(linesOf(snapshot))
          .containsExactly(
              "dropped//",
              "m//",
              "q//",
              "dropped/k/old",
              "m/replaced/old",
              "m/removed/old",
              "q//1",
              "q//2",
              "q//" + "3".repeat(600));
    }
  }

  @Test
  void aSnapshotThatPinsSpaceWhichWritersNeedIsCancelled() {
    String value = "v".repeat(200);
    IntStream.range(0, 450).forEach(i -> db.run(put("m", "k" + i, value)));
    try (Snapshot snapshot = db.store.snapshot(null)) {
      IntStream.range(0, 900).forEach(i -> db.run(put("m", "k" + i % 450, value)));
      assertThat(refused(Code.UNAVAILABLE, () -> linesOf(snapshot)))
          .hasMessageContaining("cancelled");
    }
  }

  @Test
  void aRestoredStoreHasTheSameContentsAndKnowsNoOldVersionOrRun(@TempDir Path folder)
      throws IOException {
    db.wallClockMillis.set(System.currentTimeMillis());
    db.run(new Op.Create("empty", StructureType.BST), enqueue("q", "a"), enqueue("q", "b"));
    db.run(put("m", "ttl", "v", 3_600_000), new Op.Dequeue("q", true, 3_600_000));
    long version = db.run(put("m", "\u00ff", "v".repeat(3000))).get(0).version();
    byte[] image = imageOf(db.store);
    Images.restore(new ByteArrayInputStream(image), folder, StoreOptions.builder().build());
    try (HostedStore restored = HostedStore.open(folder, StoreOptions.builder().build())) {
      assertThat(itemsOf(imageOf(restored)))
          .usingRecursiveFieldByFieldElementComparatorIgnoringFields("version")
          .isEqualTo(itemsOf(image));
      assertThat(restored.isLost(db.store.run(), 1)).isTrue();
      Op require = new Op.RequireVersion("m", bytes("\u00ff"), version);
      refused(Code.CONDITION_FAILED, () -> restored.execute(List.of(require)));
    }
    assertThatThrownBy(
            () ->
                Images.restore(
                    new ByteArrayInputStream(image), folder, StoreOptions.builder().build()))
        .hasMessageContaining("not empty");
    assertThat(StoreChecker.check(folder).structures()).isEqualTo(db.store.structures());
  }

  @Test
  void everyTruncationAndEveryFlippedByteOfAnImageIsRefused(@TempDir Path folder)
      throws IOException {
    db.run(put("m", "k", "v"), enqueue("q", "a"));
    byte[] image = imageOf(db.store);
    for (int i = 0; i < image.length; i++) {
      byte[] flipped = image.clone();
      flipped[i] ^= 4;
      for (byte[] bad :
          List.of(flipped, Arrays.copyOf(image, i), Arrays.copyOf(image, image.length + 1))) {
        assertThatThrownBy(() -> itemsOf(bad)).hasMessageContaining("backup");
      }
    }
    InputStream cut = new ByteArrayInputStream(image, 0, image.length - 1);
    assertThatThrownBy(
            () -> Images.restore(cut, folder.resolve("new"), StoreOptions.builder().build()))
        .hasMessageContaining("cut short");
    assertThat(folder).isEmptyDirectory();
  }

  static byte[] imageOf(HostedStore store) throws IOException {
    try (InputStream image = Images.stream(store.snapshot(null))) {
      return image.readAllBytes();
    }
  }

  static List<Snapshot.Item> itemsOf(byte[] image) throws IOException {
    try (Snapshot snapshot = Images.read(new ByteArrayInputStream(image))) {
      return itemsOf(snapshot);
    }
  }

  static List<Snapshot.Item> itemsOf(Snapshot snapshot) {
    return Stream.generate(snapshot::next).takeWhile(item -> item != null).toList();
  }

  private static List<String> linesOf(Snapshot snapshot) {
    return itemsOf(snapshot).stream()
        .map(item -> item.name() + "/" + text(item.key()) + "/" + text(item.value()))
        .toList();
  }
}
