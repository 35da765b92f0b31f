package io.txkv.store;

import io.txkv.montage.DamageHandler;
import io.txkv.montage.Layout;
import io.txkv.montage.Loader;
import io.txkv.montage.Montage;
import io.txkv.montage.Settings;
import io.txkv.montage.StorageException;
import io.txkv.pmem.Media;
import io.txkv.pmem.Medium;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * Makes a store from payloads that exist elsewhere, all or nothing. It is built in a folder inside
 * the target and then moved up, the root file last. So the target may be a mount point, and what a
 * crash leaves is never taken for a store.
 */
final class NewStore {
  private static final String WORKSHOP = "txkv.unfinished";
  private static final String LOCK_FILE = "txkv.lock";

  /** Supplies the payloads, and finishes the loader. */
  interface Filler {
    void fill(Loader loader) throws IOException;
  }

  private NewStore() {}

  /** Builds a store of that lineage, or of a new one if it is 0. */
  static void build(Path directory, StoreOptions options, long lineage, Filler filler)
      throws IOException {
    boolean existed = Files.exists(directory);
    boolean hadLockFile = Files.exists(directory.resolve(LOCK_FILE));
    Path workshop = directory.resolve(WORKSHOP);
    try (Medium target = Media.open(directory, options.medium)) {
      if (!target.list().stream().allMatch(WORKSHOP::equals)) {
        throw new IOException(directory + " is not empty; give an empty or new directory");
      }
      try {
        discard(workshop);
        try (Medium medium = Media.open(workshop, options.medium)) {
          fill(medium, options.log.withLineage(lineage), filler);
        }
        moveUp(workshop, directory);
      } catch (IOException | RuntimeException e) {
        if (!hadLockFile) { // It goes while the lock is still held.
          discard(workshop);
          Files.deleteIfExists(directory.resolve(LOCK_FILE));
        }
        throw e;
      } finally {
        discard(workshop);
      }
    } catch (IOException | RuntimeException e) {
      if (!existed && Files.isDirectory(directory) && filesIn(directory).isEmpty()) {
        Files.delete(directory);
      }
      throw e;
    }
  }

  static void fill(Medium medium, Settings settings, Filler filler) throws IOException {
    Montage.formatIfEmpty(medium, settings);
    Layout layout = Layout.read(medium, DamageHandler.REFUSE);
    try {
      filler.fill(new Montage(medium, layout, settings, new Registry()).loader());
    } catch (StorageException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  private static void moveUp(Path workshop, Path directory) throws IOException {
    List<Path> files =
        filesIn(workshop).stream()
            .filter(file -> Layout.holdsStore(List.of(file.getFileName().toString())))
            .toList();
    for (int i = 0; i < files.size(); i++) {
      Path file = files.get(i);
      Files.move(file, directory.resolve(file.getFileName()), StandardCopyOption.ATOMIC_MOVE);
      if (i >= files.size() - 2) { // After the last pool, and after the root, which sorts last.
        try (FileChannel channel = FileChannel.open(directory)) {
          channel.force(true);
        }
      }
    }
  }

  private static void discard(Path workshop) throws IOException {
    if (Files.exists(workshop)) {
      try (Stream<Path> all = Files.walk(workshop)) {
        for (Path path : all.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(path);
        }
      }
    }
  }

  private static List<Path> filesIn(Path directory) throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files.sorted().toList();
    }
  }
}
