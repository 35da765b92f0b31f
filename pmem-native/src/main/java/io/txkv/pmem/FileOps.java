package io.txkv.pmem;

import static java.nio.file.StandardOpenOption.READ;

import java.io.IOException;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Locale;
import java.util.stream.Stream;

/** File operations that the JDK leaves awkward. */
final class FileOps {
  private FileOps() {}

  private static boolean isPosix(Path path) {
    return path.getFileSystem().supportedFileAttributeViews().contains("posix");
  }

  /** Returns the attributes that give the owner {@code rights}, as in "rw-", and others none. */
  static FileAttribute<?>[] ownerOnly(Path near, String rights) {
    if (!isPosix(near)) {
      return new FileAttribute<?>[0];
    }
    return new FileAttribute<?>[] {
      PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(rights + "------"))
    };
  }

  static void syncDirectory(Path directory) throws IOException {
    if (isPosix(directory)) {
      // Unlike a FileChannel, this kind is not closed by an interrupt.
      try (AsynchronousFileChannel channel = AsynchronousFileChannel.open(directory, READ)) {
        channel.force(true);
      }
    }
  }

  /** Syncs a directory and the parents in which this user could have created its path. */
  static void syncWithParents(Path directory) throws IOException {
    Path next = directory.toRealPath();
    while (next != null && Files.isWritable(next) && Files.isReadable(next)) {
      syncDirectory(next);
      Path parent = next.getParent();
      next = parent != null && isSameDevice(parent, next) ? parent : null;
    }
  }

  private static boolean isSameDevice(Path first, Path second) throws IOException {
    return isPosix(first)
        && Files.getAttribute(first, "unix:dev").equals(Files.getAttribute(second, "unix:dev"));
  }

  /** The JDK reports ENOSPC, EDQUOT and EFBIG only as text. */
  static boolean meansNoSpace(IOException failure) {
    String reason = reason(failure);
    return Stream.of("no space", "quota", "too large").anyMatch(reason::contains);
  }

  /** Returns an exception whose message is {@code what}, and then why. */
  static IOException explain(String what, IOException cause) {
    return new IOException(what + ": " + reason(cause), cause);
  }

  private static String reason(IOException cause) {
    if (cause instanceof AccessDeniedException) {
      return "permission denied";
    }
    if (cause instanceof NoSuchFileException) {
      return "no such file or directory";
    }
    if (cause instanceof FileAlreadyExistsException inTheWay) {
      return inTheWay.getFile() + " is in the way";
    }
    String reason = cause instanceof FileSystemException e ? e.getReason() : cause.getMessage();
    return String.valueOf(reason).toLowerCase(Locale.ROOT);
  }
}
