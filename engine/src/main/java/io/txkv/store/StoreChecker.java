package io.txkv.store;

import io.txkv.pmem.Media;
import io.txkv.pmem.Medium;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/**
 * Verifies a store that is not in use, and saves what it can of a damaged one. It changes neither.
 */
@Internal
public final class StoreChecker {
  /**
   * What was found.
   *
   * @param epoch the last durable epoch
   * @param structures what is intact, by name
   * @param problems the first thousand, each a line that names its file and offset
   * @param problemCount how many there were in all
   */
  public record Report(
      long epoch,
      long liveBytes,
      List<StoreStats.Structure> structures,
      List<String> problems,
      long problemCount) {
    /** Returns whether the store opens with all its data. */
    public boolean isSound() {
      return problemCount == 0;
    }
  }

  private StoreChecker() {}

  /**
   * Checks every durable byte of a store.
   *
   * @throws IOException if the directory is locked, holds no store, or has an unknown format
   */
  public static Report check(Path directory) throws IOException {
    try (Medium medium = Media.openReadOnly(directory)) {
      return inspect(medium, directory).report();
    }
  }

  /**
   * Checks a store, and copies what is intact into a new one in an empty or absent directory. Where
   * a record was lost, the key's older value may be back, and its transaction is no longer whole.
   * Entries whose structure's definition was lost go to a hash map {@code lost+found-ID}.
   */
  public static Report salvage(Path directory, Path newDirectory, StoreOptions options)
      throws IOException {
    try (Medium medium = Media.openReadOnly(directory)) {
      Inspection inspection = inspect(medium, directory);
      NewStore.build(newDirectory, options, 0, inspection::copyTo);
      return inspection.report();
    }
  }

  private static Inspection inspect(Medium medium, Path directory) throws IOException {
    try {
      return new Inspection(medium);
    } catch (IOException e) {
      throw new IOException("cannot check " + directory + ": " + e.getMessage(), e);
    }
  }
}
