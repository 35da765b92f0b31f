package io.txkv.torture.rig;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;

/** An ext4 file system in an image of the test's own, on a loop device. It needs root. */
public final class LoopDisk implements AutoCloseable {
  private final Path image;
  private final Path mountPoint;
  private final Thread unmountOnExit = new Thread(this::abandon);

  /** Makes the image and its mount point in an empty directory, and mounts it. */
  public LoopDisk(Path directory, long sizeBytes) throws IOException, InterruptedException {
    image = directory.toRealPath().resolve("disk.img");
    mountPoint = Files.createDirectory(image.resolveSibling("mount"));
    try (RandomAccessFile file = new RandomAccessFile(image.toFile(), "rw")) {
      file.setLength(sizeBytes);
    }
    Command.run("mkfs.ext4", "-q", "-b", "4096", "-m", "0", image.toString()).orFail();
    Runtime.getRuntime().addShutdownHook(unmountOnExit);
    mount();
  }

  /** Returns a path on this disk. */
  public Path resolve(String name) {
    return mountPoint.resolve(name);
  }

  /** Fails all I/O from now on, and drops what has not reached the device, the journal included. */
  public void cutPower() throws IOException, InterruptedException {
    // On any other path this would take down a file system that is not ours.
    assertThat(isMounted()).as("%s is the mount of %s", mountPoint, image).isTrue();
    Command.run("xfs_io", "-x", "-c", "shutdown", mountPoint.toString()).orFail();
  }

  /** Mounts the disk afresh, as after a boot. No process may have a file open on it. */
  public void restorePower() throws IOException, InterruptedException {
    Command.run("umount", mountPoint.toString()).orFail();
    mount();
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(unmountOnExit);
    abandon();
  }

  /** A loop device that {@code mount} sets up detaches itself when its mount ends. */
  private void mount() throws IOException, InterruptedException {
    Command.run("mount", "-t", "ext4", "-o", "loop", image.toString(), mountPoint.toString())
        .orFail();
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
