package io.txkv.torture.rig;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;

/** A file system in an image of the test's own, on a loop device. It needs root. */
public final class LoopDisk implements AutoCloseable {
  private final String type;
  private final Path image;
  private final Path mountPoint;
  private final Thread unmountOnExit = new Thread(this::abandon);

  /** Makes and mounts an ext4 image in an empty directory. */
  public LoopDisk(Path directory, long sizeBytes) throws IOException, InterruptedException {
    this(directory, "ext4", sizeBytes);
  }

  /**
   * Makes the image and its mount point in an empty directory, and mounts it. The test is skipped
   * if the kernel has no Btrfs.
   *
   * @param type ext4, xfs or btrfs
   */
  public LoopDisk(Path directory, String type, long sizeBytes)
      throws IOException, InterruptedException {
    this.type = type;
    image = directory.toRealPath().resolve("disk.img");
    mountPoint = Files.createDirectory(image.resolveSibling("mount"));
    try (RandomAccessFile file = new RandomAccessFile(image.toFile(), "rw")) {
      file.setLength(sizeBytes);
    }
    if (type.equals("ext4")) {
      Command.run("mkfs.ext4", "-q", "-b", "4096", "-m", "0", image.toString()).orFail();
    } else {
      Command.run("mkfs." + type, "-q", image.toString()).orFail();
    }
    Command mounted = mount();
    assumeFalse(type.equals("btrfs") && mounted.output().contains("unknown filesystem type"));
    mounted.orFail();
    Runtime.getRuntime().addShutdownHook(unmountOnExit);
  }

  /** Returns a path on this disk. */
  public Path resolve(String name) {
    return mountPoint.resolve(name);
  }

  /** Fails all I/O from now on, and drops what has not reached the device, the journal included. */
  public void cutPower() throws IOException, InterruptedException {
    // On any other path this would take down a file system that is not ours.
    assertThat(isMounted()).as("%s is the mount of %s", mountPoint, image).isTrue();
    Command shutdown = Command.run("xfs_io", "-x", "-c", "shutdown", mountPoint.toString());
    // Only recent kernels can shut Btrfs down.
    assumeFalse(type.equals("btrfs") && shutdown.output().contains("Inappropriate ioctl"));
    shutdown.orFail();
  }

  /** Mounts the disk afresh, as after a boot. No process may have a file open on it. */
  public void restorePower() throws IOException, InterruptedException {
    Command.run("umount", mountPoint.toString()).orFail();
    mount().orFail();
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(unmountOnExit);
    abandon();
  }

  /** A loop device that {@code mount} sets up detaches itself when its mount ends. */
  private Command mount() throws IOException, InterruptedException {
    return Command.run("mount", "-t", type, "-o", "loop", image.toString(), mountPoint.toString());
  }

  private boolean isMounted() throws IOException, InterruptedException {
    String mounted =
        Command.run("findmnt", "-n", "-o", "SOURCE", "--mountpoint", mountPoint.toString())
            .output();
    String ours = Command.run("losetup", "-n", "-O", "NAME", "-j", image.toString()).orFail();
    return mounted.startsWith("/dev/loop") && ours.lines().anyMatch(mounted.strip()::equals);
  }

  private void abandon() {
    try {
      if (isMounted()) {
        Command.run("umount", "--lazy", mountPoint.toString()).orFail();
      }
    } catch (IOException | InterruptedException e) {
      throw new IllegalStateException("cannot unmount " + mountPoint, e);
    }
  }
}
