package io.txkv.server.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** A temporary folder that goes away when it is closed, or when the process is interrupted. */
final class TempFolder implements AutoCloseable {
  private final Path directory;

  TempFolder(String prefix) throws IOException {
    directory = Files.createTempDirectory(prefix);
    Runtime.getRuntime().addShutdownHook(new Thread(this::close, "txkv-scratch"));
  }

  Path resolve(String name) {
    return directory.resolve(name);
  }

  @Override
  public synchronized void close() {
    try (Stream<Path> paths = Files.walk(directory)) {
      for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(path);
      }
    } catch (IOException e) {
      // It is gone already, or is left to the system's cleaning of temporary files.
    }
  }
}
