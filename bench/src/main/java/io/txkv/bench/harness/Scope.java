package io.txkv.bench.harness;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.stream.Stream;

/**
 * Owns the processes and directories of one benchmark. They are ended and deleted, newest first,
 * when it is closed or when this JVM is told to exit.
 */
public final class Scope implements Closeable {
  /** Where data that should be on a disk goes by default. Unlike /tmp, it is seldom tmpfs. */
  public static final Path DEFAULT_DISK = Path.of("/var/tmp");

  private static final Path TMPFS = Path.of("/dev/shm");

  private final Deque<Closeable> owned = new ArrayDeque<>();
  private final Thread hook = new Thread(this::release, "bench-cleanup");

  /** Creates an empty scope. */
  public Scope() {
    Runtime.getRuntime().addShutdownHook(hook);
  }

  /** Takes charge of a resource, and returns it. Closing it twice must be harmless. */
  public synchronized <T extends Closeable> T own(T resource) {
    owned.push(resource);
    return resource;
  }

  /** Makes a new directory within {@code parent}, whose other files are left alone. */
  public Path directoryIn(Path parent) {
    try {
      Path real = Files.isDirectory(parent) ? parent : Files.createDirectories(parent);
      Path directory = Files.createTempDirectory(real.toAbsolutePath(), "txkv-bench-");
      own(() -> delete(directory));
      return directory;
    } catch (IOException e) {
      throw new BenchFailure("cannot make a directory in " + parent, e);
    }
  }

  /** Makes a new directory in memory. */
  public Path directoryOnTmpfs() {
    if (!Files.isDirectory(TMPFS)) {
      throw new BenchFailure("emulated dax needs " + TMPFS + ": name a directory with --data");
    }
    return directoryIn(TMPFS);
  }

  /** Returns a loopback port that is kept for a server of this scope. */
  public int reservePort() throws IOException {
    return own(new ReservedPort()).number();
  }

  @Override
  public void close() {
    release();
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException exiting) {
      // The hook has nothing left to do.
    }
  }

  private synchronized void release() {
    while (!owned.isEmpty()) {
      try {
        owned.pop().close();
      } catch (IOException e) {
        System.err.println("txkv-bench: could not clean up: " + e);
      }
    }
  }

  private static void delete(Path directory) throws IOException {
    try (Stream<Path> paths = Files.walk(directory)) {
      for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(path);
      }
    }
  }
}
