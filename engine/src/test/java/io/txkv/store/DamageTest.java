package io.txkv.store;

import static io.txkv.store.Refusals.refused;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.dequeue;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.StoreException.Code;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DamageTest {
  private final TestStore db = new TestStore();

  private Map<String, List<String>> fillAndClose() {
    for (int i = 0; i < 60; i++) {
      db.run(put("m", "k" + i % 40, ("v" + i).repeat(3 * i)), enqueue("q", "item" + i));
      db.run(i % 3 == 0 ? dequeue("q") : remove("m", "k" + i / 4));
      db.log.advance();
    }
    Map<String, List<String>> contents = db.contents();
    db.close();
    assertThat(db.medium.list()).hasSizeGreaterThan(2);
    return contents;
  }

  @Test
  void aFlippedByteChangesNothingOrIsRefusedByFileAndOffset() {
    Map<String, List<String>> contents = fillAndClose();
    int refusals = 0;
    for (String file : db.medium.list()) {
      for (int offset = 0;
          offset < db.medium.contents(file).length;
          offset += offset < 800 ? 3 : 211) {
        SimulatedMedium damaged = db.medium.crash(0);
        damaged.flipByte(file, offset);
        String refusal = refusalOf(damaged, contents);
        if (refusal != null) {
          assertThat(refusal).contains(file).contains("at offset");
          refusals++;
        }
      }
    }
    assertThat(refusals).isGreaterThan(100);
  }

  @Test
  void aTruncatedOrMissingFileIsRefusedByName() {
    Map<String, List<String>> contents = fillAndClose();
    for (String file : db.medium.list()) {
      for (int size : new int[] {-1, 0, 10, 300, db.medium.contents(file).length - 1}) {
        SimulatedMedium damaged = db.medium.crash(0);
        if (size < 0) {
          damaged.remove(file);
        } else {
          damaged.truncate(file, size);
        }
        assertThat(refusalOf(damaged, contents)).contains(file);
      }
    }
  }

  @Test
  void aFileFromAnOlderCopyOfTheStoreIsRefused() throws IOException {
    db.run(put("m", "old", "v".repeat(20_000)));
    db.store.sync();
    SimulatedMedium older = db.medium.crash(0);
    Map<String, List<String>> contents = fillAndClose();
    List<String> refusals = new ArrayList<>();
    for (String file : older.list()) {
      SimulatedMedium mixed = db.medium.crash(0);
      mixed.remove(file);
      mixed.create(file, older.contents(file).length, older.contents(file));
      refusals.add(refusalOf(mixed, contents)); // A pool that has not changed since is no damage.
    }
    assertThat(refusals).filteredOn(it -> it != null).hasSizeGreaterThan(1);
  }

  @Test
  void anUnknownFormatVersionIsRefusedByName() throws IOException {
    Map<String, List<String>> contents = fillAndClose();
    db.medium.open("txkv.root").put(8, new byte[] {3}, 0, 1);
    assertThat(refusalOf(db.medium, contents)).contains("txkv.root has format version 3");
  }

  @Test
  void theCleanerNeverCopiesADamagedPayload() throws IOException {
    db.run(put("m", "precious", "PRECIOUS"));
    IntStream.range(0, 100).forEach(i -> db.run(put("m", "churn", "v".repeat(100))));
    db.store.sync();
    int offset = text(db.medium.contents("txkv.pool-00000")).indexOf("PRECIOUS");
    db.medium.open("txkv.pool-00000").put(offset, bytes("X"), 0, 1);
    assertThatThrownBy(
            () -> {
              for (int i = 0; i < 1000; i++) {
                db.run(put("m", "k" + i % 3, "v".repeat(100)), enqueue("q", ""), dequeue("q"));
                db.log.advance();
                db.log.clean();
              }
            })
        .hasMessageContaining("txkv.pool-00000 is damaged at offset");
    refused(Code.STORAGE_FAILED, db.store::sync);
    assertThat(new Inspection(db.medium.kill()).report().isSound()).isFalse();
  }

  @Test
  void salvageKeepsAllButTheDamagedRecords(@TempDir Path folder) throws IOException {
    Path directory = folder.resolve("data");
    try (Store store = Store.open(directory)) {
      store.execute(List.of(put("m", "a", "1"), put("m", "b", "LOST"), put("m", "c", "3")));
      store.execute(List.of(enqueue("q", "x"), enqueue("q", "GONE"), enqueue("q", "z")));
      store.execute(List.of(put("NAMELESS", "k", "orphan")));
    }
    Path pool = directory.resolve("txkv.pool-00000");
    byte[] damaged = Files.readAllBytes(pool);
    for (String victim : List.of("LOST", "GONE", "NAMELESS")) {
      damaged[text(damaged).indexOf(victim)] ^= 1;
    }
    Files.write(pool, damaged);
    assertThatThrownBy(() -> Store.open(directory)).hasMessageContaining("txkv check");

    Path saved = folder.resolve("saved");
    StoreChecker.Report report =
        StoreChecker.salvage(directory, saved, StoreOptions.builder().build());
    assertThat(report.problems())
        .hasSize(4)
        .anyMatch(it -> it.contains("missing from the queue q"));
    assertThat(Arrays.equals(Files.readAllBytes(pool), damaged)).isTrue();
    try (Store store = Store.open(saved)) {
      assertThat(
              store.execute(
                  List.of(
                      get("m", "a"),
                      get("m", "b"),
                      get("m", "c"),
                      dequeue("q"),
                      dequeue("q"),
                      get("lost+found-18", "k"))))
          .extracting(it -> text(it.value()))
          .containsExactly("1", null, "3", "x", "z", "orphan");
    }
  }

  @Test
  void aFolderOfOtherFilesIsRefusedAndLeftAlone(@TempDir Path folder) throws IOException {
    Path mine = Files.writeString(folder.resolve("notes.txt"), "mine");
    assertThatThrownBy(() -> Store.open(folder)).hasMessageContaining("other files");
    try (Stream<Path> files = Files.list(folder)) {
      assertThat(files).containsExactly(mine);
    }
  }

  /** Returns why a medium is refused, with nothing written, or null if it has the contents. */
  private String refusalOf(SimulatedMedium medium, Map<String, List<String>> contents) {
    List<SimulatedMedium.Event> events = new ArrayList<>();
    medium.setObserver(events::add);
    try {
      assertThat(db.reopenedOn(medium).contents()).isEqualTo(contents);
      return null;
    } catch (UncheckedIOException refusal) {
      assertThat(events).isEmpty();
      return refusal.getMessage();
    }
  }
}
