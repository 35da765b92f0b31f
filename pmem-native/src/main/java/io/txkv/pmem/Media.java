package io.txkv.pmem;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Opens the medium for a data directory. */
public final class Media {
  private static final Logger log = LoggerFactory.getLogger(Media.class);

  private Media() {}

  /**
   * Opens a directory for one writer, creating it for its owner alone if it is absent.
   *
   * <p>Opening, listing and closing a directory of someone else's files leaves no trace in it.
   *
   * @throws IOException with a message of one line, if the path is not a writable directory, is in
   *     use, or cannot have the kind of medium asked for
   */
  public static Medium open(Path directory, MediumKind kind) throws IOException {
    return open(directory, kind, "1".equals(System.getenv("PMEM_IS_PMEM_FORCE")));
  }

  static Medium open(Path path, MediumKind kind, boolean mayEmulate) throws IOException {
    DataDirectory.create(path);
    Device device = device(path, kind, mayEmulate);
    return new DirectoryMedium(DataDirectory.forWriting(path), device);
  }

  /**
   * Opens a directory to be read. Nothing is written, and no writer can open it meanwhile.
   *
   * @throws IOException with a message of one line, if the path is not a directory or is in use
   */
  public static Medium openReadOnly(Path directory) throws IOException {
    return new DirectoryMedium(DataDirectory.forReading(directory), Device.READ_ONLY);
  }

  private static Device device(Path directory, MediumKind kind, boolean mayEmulate)
      throws IOException {
    return switch (kind) {
      case AUTO -> bestDevice(directory);
      case DAX -> daxDevice(directory, mayEmulate);
      case FILE -> fileDevice();
      case PORTABLE -> Device.PORTABLE;
    };
  }

  private static Device bestDevice(Path directory) {
    Device best = Device.PORTABLE;
    try {
      best = fileDevice();
      return isDax(directory) ? daxDevice(directory, false) : best;
    } catch (IOException unavailable) {
      log.info("Using the {} medium: {}", best.mediumName(), unavailable.getMessage());
      return best;
    }
  }

  private static boolean isDax(Path directory) throws IOException {
    Linux linux = Linux.LIBRARY.get();
    try {
      return linux.isDaxDirectory(directory);
    } catch (NoSpaceException full) {
      // A full disk may refuse even an empty file, but the store's own files tell as much.
      try (DirectoryStream<Path> files = Files.newDirectoryStream(directory, "txkv.pool-*")) {
        Iterator<Path> pools = files.iterator();
        return pools.hasNext() && linux.isDaxFile(pools.next());
      }
    }
  }

  private static Device fileDevice() throws IOException {
    LlplMapping.requireLibrary();
    return Device.FILE;
  }

  private static Device daxDevice(Path directory, boolean mayEmulate) throws IOException {
    LlplMapping.requireLibrary();
    CacheLines lines = CacheLines.LIBRARY.get();
    if (isDax(directory)) {
      log.info("Writing back cache lines with {}", lines.bestInstruction());
      return Device.DAX;
    }
    if (!mayEmulate) {
      throw new IOException(
          directory
              + " is not on a DAX file system: use the file medium, or set PMEM_IS_PMEM_FORCE=1 to"
              + " emulate persistent memory, which is not safe against power loss");
    }
    log.warn("The dax medium is emulated (PMEM_IS_PMEM_FORCE=1): not safe against power loss");
    return Device.EMULATED_DAX;
  }
}
