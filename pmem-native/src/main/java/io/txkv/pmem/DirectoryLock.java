package io.txkv.pmem;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.CREATE_NEW;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The operating system's lock on a data directory, which ends with its process. The lock file is
 * never deleted: two processes could then lock two files of the same name.
 */
final class DirectoryLock implements Closeable {
  static final String FILE_NAME = "txkv.lock";

  /**
   * The directories that this process has locked. A POSIX lock is lost when the process closes any
   * descriptor of the file, so a second attempt must be refused before it opens one.
   */
  private static final Set<Object> held = ConcurrentHashMap.newKeySet();

  private final Object key;
  private final FileChannel channel;

  private DirectoryLock(Object key, FileChannel channel) {
    this.key = key;
    this.channel = channel;
  }

  static boolean existsIn(Path directory) {
    return Files.exists(directory.resolve(FILE_NAME));
  }

  /** Locks for a writer; with {@code mustBeFirst}, only if nobody has ever done so. */
  static DirectoryLock exclusive(Path directory, boolean mustBeFirst) throws IOException {
    return acquire(directory, Set.of(WRITE, mustBeFirst ? CREATE_NEW : CREATE));
  }

  static DirectoryLock shared(Path directory) throws IOException {
    return acquire(directory, Set.of(READ));
  }

  private static DirectoryLock acquire(Path directory, Set<OpenOption> options) throws IOException {
    Object key =
        Objects.requireNonNullElse(
            Files.readAttributes(directory, BasicFileAttributes.class).fileKey(),
            directory.toRealPath());
    if (!held.add(key)) {
      throw new IOException("the data directory " + directory + " is in use by this process");
    }
    FileChannel channel = null;
    boolean locked = false;
    try {
      Path file = directory.resolve(FILE_NAME);
      channel = FileChannel.open(file, options, FileOps.ownerOnly(directory, "rw-"));
      locked = channel.tryLock(0, Long.MAX_VALUE, options.contains(READ)) != null;
      if (locked) {
        return new DirectoryLock(key, channel);
      }
    } catch (FileAlreadyExistsException notFirst) {
      throw inUse(directory);
    } catch (IOException cause) {
      throw FileOps.explain("cannot lock the data directory " + directory, cause);
    } finally {
      if (!locked) {
        if (channel != null) {
          channel.close();
        }
        held.remove(key);
      }
    }
    throw inUse(directory);
  }

  private static IOException inUse(Path directory) {
    return new IOException("the data directory " + directory + " is in use by another process");
  }

  @Override
  public void close() throws IOException {
    try {
      channel.close();
    } finally {
      held.remove(key);
    }
  }
}
