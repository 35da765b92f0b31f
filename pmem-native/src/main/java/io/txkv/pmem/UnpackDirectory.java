package io.txkv.pmem;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * A private place to unpack a native library. A loaded library needs no file, so this is deleted at
 * once rather than at an exit that a killed process never reaches.
 */
record UnpackDirectory(Path path) implements Closeable {
  static UnpackDirectory create() throws IOException {
    try {
      return new UnpackDirectory(Files.createTempDirectory("txkv-native"));
    } catch (IOException cause) {
      throw FileOps.explain("cannot write to " + System.getProperty("java.io.tmpdir"), cause);
    }
  }

  @Override
  public void close() throws IOException {
    try (Stream<Path> files = Files.list(path)) {
      for (Path file : files.toList()) {
        Files.delete(file);
      }
    }
    Files.delete(path);
  }
}
