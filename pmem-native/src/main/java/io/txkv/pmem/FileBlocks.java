package io.txkv.pmem;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Set;

/**
 * Gives files disk blocks of their own on Linux, so that overwriting them needs no free space. A
 * store to a mapped hole, or to a block that a copy shares, faults when the disk is full.
 */
@SuppressWarnings("ByteBufferBackingArray") // Every buffer here is a whole array of its own.
final class FileBlocks {
  private static final Set<String> COPY_ON_WRITE_TYPES = Set.of("btrfs", "zfs", "bcachefs");

  /** Where overwriting does need space, less than this counts as none. */
  private static final long LEAST_USEFUL_BYTES = 4 << 20;

  private static final long FS_IOC_FIEMAP = 0xc020660bL;
  private static final long FS_IOC_GETFLAGS = 0x80086601L;
  private static final long FS_IOC_SETFLAGS = 0x40086602L;
  private static final int FS_NOCOW_FL = 0x800000;
  private static final int FALLOC_FL_UNSHARE_RANGE = 0x40;

  // The layout of struct fiemap and struct fiemap_extent.
  private static final int MAP_BYTES = 32;
  private static final int MAP_LENGTH = 8;
  private static final int MAP_FOUND = 20;
  private static final int MAP_WANTED = 24;
  private static final int EXTENT_BYTES = 56;
  private static final int EXTENT_LENGTH = 16;
  private static final int EXTENT_FLAGS = 40;
  private static final int FIEMAP_EXTENT_SHARED = 0x2000;
  private static final int EXTENTS_AT_ONCE = 128;

  private record Survey(boolean hasHoles, boolean isShared) {}

  private final Linux linux;
  private final Path directory;
  private final boolean copiesOnWrite;

  FileBlocks(Linux linux, Path directory, boolean copiesOnWrite) {
    this.copiesOnWrite = copiesOnWrite;
    this.linux = linux;
    this.directory = directory;
  }

  /** Asks a copy-on-write file system to overwrite an empty file in place. It may decline. */
  void overwriteInPlace(Path emptyFile) throws IOException {
    if (copiesOnWrite) {
      int descriptor = linux.open(emptyFile);
      try {
        ByteBuffer flags = struct(Long.BYTES).putInt(0, flagsOf(descriptor) | FS_NOCOW_FL);
        linux.control(descriptor, FS_IOC_SETFLAGS, flags.array());
      } finally {
        linux.close(descriptor);
      }
    }
  }

  /**
   * Fills the files' holes and unshares their blocks.
   *
   * @throws NoSpaceException if the disk is too full for the files to be overwritten
   */
  void reserve(Collection<Path> files) throws IOException {
    boolean nearlyFull = directory.toFile().getUsableSpace() < LEAST_USEFUL_BYTES;
    for (Path file : files) {
      int descriptor = linux.open(file);
      try {
        boolean ownsBlocks = reserve(file, descriptor);
        if (nearlyFull
            && (!ownsBlocks || ((flagsOf(descriptor) & FS_NOCOW_FL) == 0 && copiesOnWrite))) {
          throw new NoSpaceException(
              "this file system needs free space to overwrite " + file + ", and has none");
        }
      } finally {
        linux.close(descriptor);
      }
    }
  }

  /** Returns whether the file now owns all its blocks. Not every file system can see to that. */
  private boolean reserve(Path file, int descriptor) throws IOException {
    long sizeBytes = Files.size(file);
    // A full XFS refuses to reserve even what a file has already, so only ask for what it lacks.
    Survey found = survey(descriptor, sizeBytes);
    if (!found.hasHoles && !found.isShared) {
      return true;
    }
    int mode = found.isShared ? FALLOC_FL_UNSHARE_RANGE : 0;
    String purpose = found.isShared ? "stop sharing blocks with a copy of " : "fill the holes in ";
    return linux.allocate(descriptor, mode, sizeBytes, "cannot " + purpose + file);
  }

  private Survey survey(int descriptor, long sizeBytes) throws IOException {
    boolean hasHoles = false;
    boolean isShared = false;
    for (long offset = 0; offset < sizeBytes; ) {
      ByteBuffer map = struct(MAP_BYTES + EXTENTS_AT_ONCE * EXTENT_BYTES);
      map.putLong(0, offset).putLong(MAP_LENGTH, sizeBytes - offset);
      map.putInt(MAP_WANTED, EXTENTS_AT_ONCE);
      if (!linux.control(descriptor, FS_IOC_FIEMAP, map.array())) {
        return new Survey(linux.firstHole(descriptor) < sizeBytes, false);
      }
      if (map.getInt(MAP_FOUND) == 0) {
        return new Survey(true, isShared);
      }
      for (int i = 0, at = MAP_BYTES; i < map.getInt(MAP_FOUND); i++, at += EXTENT_BYTES) {
        hasHoles |= map.getLong(at) > offset;
        isShared |= (map.getInt(at + EXTENT_FLAGS) & FIEMAP_EXTENT_SHARED) != 0;
        offset = map.getLong(at) + map.getLong(at + EXTENT_LENGTH);
      }
    }
    return new Survey(hasHoles, isShared);
  }

  private int flagsOf(int descriptor) throws IOException {
    ByteBuffer flags = struct(Long.BYTES);
    return linux.control(descriptor, FS_IOC_GETFLAGS, flags.array()) ? flags.getInt(0) : 0;
  }

  /** Returns whether a directory's file system may need free space to overwrite a file. */
  static boolean copiesOnWrite(Path directory) {
    try {
      return COPY_ON_WRITE_TYPES.contains(Files.getFileStore(directory).type());
    } catch (IOException notInTheMountTable) {
      return false; // As in a chroot. A fault is still caught when it happens.
    }
  }

  private static ByteBuffer struct(int lengthBytes) {
    return ByteBuffer.allocate(lengthBytes).order(ByteOrder.nativeOrder());
  }
}
