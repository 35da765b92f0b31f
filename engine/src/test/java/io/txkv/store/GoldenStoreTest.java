package io.txkv.store;

import static io.txkv.store.TestStore.add;
import static io.txkv.store.TestStore.bytes;
import static io.txkv.store.TestStore.dequeue;
import static io.txkv.store.TestStore.enqueue;
import static io.txkv.store.TestStore.get;
import static io.txkv.store.TestStore.put;
import static io.txkv.store.TestStore.remove;
import static io.txkv.store.TestStore.text;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.montage.Geometry;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Opens a store and a backup of each format. Never make them again: a new format gets files of its
 * own, which {@link #main} writes, and these must still open.
 */
class GoldenStoreTest {
  private static final long WRITTEN_MILLIS = 1_800_000_000_000L;
  private static final String LARGE = "in parts ".repeat(20_000);
  private static final Batch KEYED =
      new Batch(List.of(add("hash", "counter", 5), get("hash", "")), bytes("once"), 0, List.of());

  private final AtomicLong clock = new AtomicLong(WRITTEN_MILLIS);

  /** Writes a golden store, zipped, and its backup into the folder that is the one argument. */
  public static void main(String[] arguments) throws IOException {
    Path folder = Path.of(arguments[0]);
    Path directory = Files.createTempDirectory("golden");
    try (MontageStore store = new GoldenStoreTest().open(directory)) {
      for (StructureType type : StructureType.values()) {
        String name = type.label();
        store.execute(List.of(new Op.Create(name, type)));
        if (type != StructureType.QUEUE) {
          store.execute(
              List.of(
                  put(name, "", "empty key"),
                  put(name, "\u00ff\0", ""),
                  put(name, "removed", "v")));
          store.execute(List.of(put(name, "expires", "v", 1000), remove(name, "removed")));
        }
      }
      Stream.of("taken", "leased", "first", "second")
          .forEach(it -> store.execute(List.of(enqueue("queue", it))));
      store.execute(
          List.of(dequeue("queue"), new Op.Dequeue("queue", true, 1000), put("dropped", "k", "v")));
      IntStream.range(0, 20).forEach(i -> store.execute(List.of(put("hash", "large", LARGE))));
      store.sync();
      while (store.engine.montage.clean()) {
        store.sync();
      }
      assertThat(store.stats().activity().copiedBytes()).isPositive();
      store.execute(List.of(new Op.Drop("dropped")));
      store.sync();
      store.engine.montage.advance();
      // The root is as a power cut may leave it, so the last epoch rests on its digest.
      byte[] root = Files.readAllBytes(directory.resolve("txkv.root"));
      store.attempt(KEYED);
      store.sync();
      try (ZipOutputStream zip =
          new ZipOutputStream(Files.newOutputStream(folder.resolve("store-v2.zip")))) {
        zip.putNextEntry(new ZipEntry("txkv.root"));
        zip.write(root);
        zip.putNextEntry(new ZipEntry("txkv.pool-00000"));
        Files.copy(directory.resolve("txkv.pool-00000"), zip);
      }
      try (OutputStream out =
          new GZIPOutputStream(Files.newOutputStream(folder.resolve("backup-v2.gz")))) {
        out.write(SnapshotTest.imageOf(store));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void theGoldenStoreOpensWhole(int format, @TempDir Path directory) throws IOException {
    try (ZipInputStream zip = new ZipInputStream(resource("store-v" + format + ".zip"))) {
      for (ZipEntry entry; (entry = zip.getNextEntry()) != null; ) {
        Files.copy(zip, directory.resolve(entry.getName()));
      }
    }
    assertThat(StoreChecker.check(directory).problems()).isEmpty();
    assertHoldsEverything(directory, format);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2})
  void theGoldenBackupRestoresWhole(int format, @TempDir Path directory) throws IOException {
    Images.restore(
        new GZIPInputStream(resource("backup-v" + format + ".gz")), directory, options());
    assertHoldsEverything(directory, format);
  }

  @Test
  void recordsLieAtTheOffsetsThatTheFormatPageGives() {
    TestStore db = new TestStore();
    db.run(put("m", "key", "value", 0x10));
    db.close();
    byte[] pool = db.medium.contents("txkv.pool-00000");
    int at = text(pool).indexOf("keyvalue") - 32;
    HexFormat hex = HexFormat.of();
    assertThat(text(pool)).startsWith("txkvPOOL\2\0\0\0");
    assertThat(hex.formatHex(pool, at + 4, at + 16))
        .isEqualTo("04" + "050000" + "0300" + "100000000000");
    assertThat(hex.formatHex(pool, at + 24, at + 32)).isEqualTo("50420f0000000000");
    assertThat(hex.formatHex(db.medium.contents("txkv.root"), 512, 518)).isEqualTo("030000000000");
  }

  private void assertHoldsEverything(Path directory, int format) throws IOException {
    try (MontageStore store = open(directory)) {
      List<String> maps = new ArrayList<>(List.of("hash", "skiplist", "rotating-skiplist", "bst"));
      maps.addAll(format == 1 ? List.of() : List.of("btree", "michael-hash"));
      List<String> expected = new ArrayList<>(List.of("queue queue 2 1"));
      maps.forEach(map -> expected.add(map + " " + map + (map.equals("hash") ? " 5 0" : " 3 0")));
      assertThat(store.structures())
          .extracting(
              it -> it.name() + " " + it.type().label() + " " + it.size() + " " + it.leased())
          .containsExactlyInAnyOrderElementsOf(expected);
      Outcome.Committed again = (Outcome.Committed) store.attempt(KEYED);
      assertThat(again.replayed()).isTrue();
      assertThat(again.results())
          .extracting(it -> text(it.value()))
          .containsExactly("5", "empty key");
      assertThat(values(store, get("hash", "large"), get("hash", "counter")))
          .containsExactly(LARGE, "5");
      for (String map : maps) {
        assertThat(
                values(
                    store,
                    get(map, ""),
                    get(map, "\u00ff\0"),
                    get(map, "removed"),
                    get(map, "expires")))
            .containsExactly("empty key", "", null, "v");
      }
      assertThat(values(store, dequeue("queue"))).containsExactly("first");
      clock.addAndGet(1000);
      assertThat(values(store, dequeue("queue"), dequeue("queue"), get("bst", "expires")))
          .containsExactly("leased", "second", null);
    }
  }

  private static List<String> values(Store store, Op... ops) {
    return store.execute(List.of(ops)).stream().map(it -> text(it.value())).toList();
  }

  private MontageStore open(Path directory) throws IOException {
    return Opening.open(directory, options());
  }

  private StoreOptions options() {
    return TestStore.options(clock, options -> options.geometry = Geometry.STANDARD);
  }

  private static InputStream resource(String name) {
    return GoldenStoreTest.class.getResourceAsStream("/golden/" + name);
  }
}
