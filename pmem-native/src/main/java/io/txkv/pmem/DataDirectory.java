package io.txkv.pmem;

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.Closeable;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The files of a data directory, and its lock.
 *
 * <p>A directory that has files but no lock file is either a copied store or someone else's. It is
 * locked only when the caller first uses a file, so one that is listed and refused stays untouched.
 */
final class DataDirectory implements Closeable {
  private static final String SCRATCH_FILE = "txkv.scratch";
  private static final List<String> UNLISTED =
      List.of(DirectoryLock.FILE_NAME, SCRATCH_FILE, "lost+found");

  /**
   * The size of each write of a new file, and so of the pieces in which Linux caches it and writes
   * it back. Larger pieces take fewer page faults; smaller ones make a small sync cheaper.
   */
  private static final int PIECE_BYTES = 16 << 10;

  /** What new files leave free on a copy-on-write file system, where every store needs room. */
  private static final long HEADROOM_BYTES = 16 << 20;

  private final Path path;
  private final boolean writable;
  private final boolean copiesOnWrite;
  private @Nullable DirectoryLock lock;

  private DataDirectory(Path path, boolean writable) {
    this.path = path;
    this.writable = writable;
    this.copiesOnWrite = writable && FileBlocks.copiesOnWrite(path);
  }

  /** Creates the directory if it is absent, and checks that files can be made in it. */
  static void create(Path path) throws IOException {
    if (!Files.exists(path)) {
      try {
        Files.createDirectories(path.toAbsolutePath(), FileOps.ownerOnly(path, "rwx"));
        FileOps.syncWithParents(path);
      } catch (IOException cause) {
        throw FileOps.explain("cannot create the data directory " + path, cause);
      }
    }
    requireReadableDirectory(path);
    if (!Files.isWritable(path)) {
      throw new IOException("the data directory " + path + " is not writable");
    }
  }

  static DataDirectory forWriting(Path path) throws IOException {
    DataDirectory directory = new DataDirectory(path, true);
    // In this order: whoever made the files that were listed had made the lock file before them.
    if (directory.list().isEmpty() || DirectoryLock.existsIn(path)) {
      directory.lockForWriting(false);
    }
    return directory;
  }

  static DataDirectory forReading(Path path) throws IOException {
    requireReadableDirectory(path);
    DataDirectory directory = new DataDirectory(path, false);
    if (DirectoryLock.existsIn(path)) {
      directory.lock = DirectoryLock.shared(path);
    }
    return directory;
  }

  private static void requireReadableDirectory(Path path) throws IOException {
    if (!Files.isDirectory(path)) {
      String problem = Files.exists(path) ? " is not a directory" : " does not exist";
      throw new IOException("the data directory " + path + problem);
    }
    if (!Files.isReadable(path) || !Files.isExecutable(path)) {
      throw new IOException("the data directory " + path + " is not readable");
    }
  }

  private void lockForWriting(boolean mustBeFirst) throws IOException {
    DirectoryLock acquired = DirectoryLock.exclusive(path, mustBeFirst);
    try {
      Files.deleteIfExists(path.resolve(SCRATCH_FILE));
    } catch (IOException cause) {
      acquired.close();
      throw FileOps.explain("cannot delete " + path.resolve(SCRATCH_FILE), cause);
    }
    lock = acquired;
  }

  List<String> list() throws IOException {
    try (Stream<Path> files = Files.list(path)) {
      return files
          .map(file -> String.valueOf(file.getFileName()))
          .filter(name -> !UNLISTED.contains(name))
          .sorted()
          .toList();
    }
  }

  /** Returns the path of a file that is about to be mapped. */
  Path existingFile(String fileName) throws IOException {
    Path file = resolve(fileName);
    if (!Files.exists(file)) {
      throw new NoSuchFileException(file.toString(), null, "no such file");
    }
    if (!Files.isReadable(file) || (writable && !Files.isWritable(file))) {
      throw new IOException("cannot open " + file + ": permission denied");
    }
    if (writable) {
      requireWriteLock();
    }
    return file;
  }

  /**
   * Writes the file under another name and renames it. Real zeros, unlike a mere reservation, work
   * on every system and spare each later sync a journal commit for the blocks that it first fills.
   */
  void createFile(String fileName, int sizeBytes, byte[] head) throws IOException {
    if (head.length > sizeBytes) {
      throw new IllegalArgumentException("the head is longer than the file");
    }
    Path file = resolve(fileName);
    requireWriteLock();
    if (Files.exists(file)) {
      throw new FileAlreadyExistsException(file.toString(), null, "already exists");
    }
    if (lacksSpace(sizeBytes)) {
      throw noSpace(file, sizeBytes);
    }
    Path scratch = path.resolve(SCRATCH_FILE);
    try {
      Files.createFile(scratch, FileOps.ownerOnly(path, "rw-"));
      if (Linux.LIBRARY.isAvailable()) {
        new FileBlocks(Linux.LIBRARY.get(), path, copiesOnWrite).overwriteInPlace(scratch);
      }
      fill(scratch, sizeBytes, head);
      Files.move(scratch, file, ATOMIC_MOVE);
    } catch (IOException cause) {
      Files.deleteIfExists(scratch);
      throw FileOps.meansNoSpace(cause) || lacksSpace(sizeBytes)
          ? noSpace(file, sizeBytes)
          : FileOps.explain("cannot create " + file, cause);
    }
    FileOps.syncDirectory(path);
  }

  private static void fill(Path file, int sizeBytes, byte[] head) throws IOException {
    // A stream, because an interrupt would close a channel.
    try (FileOutputStream out = new FileOutputStream(file.toFile(), true)) {
      byte[] zeros = new byte[PIECE_BYTES];
      for (long start = 0; start < sizeBytes; start += PIECE_BYTES) {
        int from = (int) start;
        byte[] piece =
            from < head.length ? Arrays.copyOfRange(head, from, from + PIECE_BYTES) : zeros;
        out.write(piece, 0, Math.min(PIECE_BYTES, sizeBytes - from));
      }
      out.getFD().sync();
    }
  }

  /** Returns whether this is a copy-on-write file system that has used up half its headroom. */
  boolean isTooFullForPageFaults() {
    return copiesOnWrite && hasLessFreeThan(HEADROOM_BYTES / 2);
  }

  private boolean lacksSpace(int sizeBytes) {
    return hasLessFreeThan(sizeBytes + (copiesOnWrite ? HEADROOM_BYTES : 0));
  }

  private boolean hasLessFreeThan(long bytes) {
    // Some file systems report no sizes at all.
    return path.toFile().getTotalSpace() > 0 && path.toFile().getUsableSpace() < bytes;
  }

  private static NoSpaceException noSpace(Path file, int sizeBytes) {
    return new NoSpaceException("no space for the " + sizeBytes + " bytes of " + file);
  }

  void deleteFile(String fileName) throws IOException {
    Path file = resolve(fileName);
    requireWriteLock();
    Files.delete(file);
    FileOps.syncDirectory(path);
  }

  void shortenFile(String fileName, int sizeBytes) throws IOException {
    requireWriteLock();
    try (RandomAccessFile file = new RandomAccessFile(existingFile(fileName).toFile(), "rw")) {
      file.setLength(sizeBytes);
      file.getFD().sync();
    }
  }

  /** See {@link Medium#reserve}. */
  void reserve(List<Path> files) throws IOException {
    requireWriteLock();
    if (Linux.LIBRARY.isAvailable()) {
      new FileBlocks(Linux.LIBRARY.get(), path, copiesOnWrite).reserve(files);
    }
  }

  /** The process that created the directory may have been killed before it synced the parents. */
  void syncWithParents() throws IOException {
    FileOps.syncWithParents(path);
  }

  private Path resolve(String fileName) {
    Path file = path.resolve(fileName);
    if (!fileName.equals(String.valueOf(file.getFileName())) || UNLISTED.contains(fileName)) {
      throw new IllegalArgumentException("not a name for a file of a medium: " + fileName);
    }
    return file;
  }

  private void requireWriteLock() throws IOException {
    if (!writable) {
      throw new IOException("the data directory " + path + " is open for reading only");
    }
    if (lock == null) {
      // If another process got here first, what the caller listed may be out of date.
      lockForWriting(true);
    }
  }

  @Override
  public void close() throws IOException {
    if (lock != null) {
      lock.close();
    }
  }

  @Override
  public String toString() {
    return path.toString();
  }
}
