package io.txkv.pmem;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.LoggerFactory;

/** What each real medium is made of: a way to map a file, and a way to flush it. */
enum Device {
  DAX("dax"),
  EMULATED_DAX("dax"),
  FILE("file"),
  PORTABLE("portable"),
  READ_ONLY("portable");

  private final String mediumName;

  Device(String mediumName) {
    this.mediumName = mediumName;
  }

  String mediumName() {
    return mediumName;
  }

  /**
   * Maps a whole file.
   *
   * @param isNew whether this process has just written the file
   */
  MappedRegion map(Path file, boolean isNew) throws IOException {
    long sizeBytes = Files.size(file);
    if (sizeBytes > Integer.MAX_VALUE || !Files.isRegularFile(file)) {
      throw new IOException(file + " is not a regular file of less than 2 GiB");
    }
    // An empty file has no address. It still opens, so that the caller can name the damage.
    if (this == READ_ONLY || sizeBytes == 0) {
      Mapping mapping = JdkMapping.readOnly(file);
      return new MappedRegion(file, mapping, new PageFlusher(mapping, PageCache.NONE));
    }
    if (this == DAX && !Linux.LIBRARY.get().isDaxFile(file)) {
      throw new IOException(file + " is not a DAX file, though its directory is DAX");
    }
    Mapping mapping = this == PORTABLE ? JdkMapping.writable(file) : mapNatively(file);
    try {
      Flusher flusher =
          this == DAX || this == EMULATED_DAX
              ? new CacheLineFlusher(mapping)
              : new PageFlusher(mapping, LinuxPageCache.orNone(file, mapping.buffer(), isNew));
      return new MappedRegion(file, mapping, flusher);
    } catch (IOException | RuntimeException failure) {
      mapping.close();
      throw failure;
    }
  }

  private Mapping mapNatively(Path file) throws IOException {
    try {
      return LlplMapping.open(file);
    } catch (IOException refused) {
      // LLPL does not say why in a form that can be tested. Any other cause fails here as well.
      LoggerFactory.getLogger(Device.class).info("Mapping without LLPL: {}", refused.getMessage());
      return new PlainMapping(Linux.LIBRARY.get(), file, this == DAX);
    }
  }
}
