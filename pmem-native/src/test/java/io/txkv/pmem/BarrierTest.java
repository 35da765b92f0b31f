package io.txkv.pmem;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.FileOutputStream;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BarrierTest {
  private static final int EINTR = 4;
  private static final int EIO = 5;

  @TempDir Path directory;

  /** Returns how much of the directory's mappings the kernel has yet to write to the disk. */
  private long dirtyKibibytes() throws IOException {
    long total = 0;
    boolean inDirectory = false;
    for (String line : Files.readAllLines(Path.of("/proc/self/smaps"))) {
      if (line.matches("[0-9a-f]+-[0-9a-f]+ .*")) {
        inDirectory = line.contains(directory.getFileName().toString());
      } else if (inDirectory && line.matches("(Shared|Private)_Dirty:.*")) {
        total += Long.parseLong(line.replaceAll("\\D", ""));
      }
    }
    return total;
  }

  private void assumeDisk() throws IOException {
    assumeTrue(Linux.IS_HOST);
    assumeFalse(Files.getFileStore(directory).type().equals("tmpfs"));
  }

  /** One file only: with two, starting their write-out cleans the pages without any sync. */
  @ParameterizedTest
  @EnumSource(names = {"FILE", "PORTABLE"})
  void barriersLeaveNoDirtyPage(Subject subject) throws IOException {
    assumeDisk();
    try (Medium medium = subject.open(directory)) {
      Region pool = medium.create("pool", 1 << 20, new byte[0]);
      for (int offset : new int[] {500_000, (1 << 19) - 4, 12, 70_000}) {
        pool.putLong(offset, -1);
        pool.writeBack(offset, 8);
      }
      medium.barrier();
      assertThat(dirtyKibibytes()).isZero();

      pool.putLong(900_000, 1);
      medium.persistAll();
      assertThat(dirtyKibibytes()).isZero();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"FILE", "PORTABLE"})
  void aSmallStoreToACopiedFileDirtiesLittle(Subject subject) throws IOException {
    assumeDisk();
    try (var file = new FileOutputStream(directory.resolve("pool").toFile())) {
      file.write(new byte[4 << 20]);
    }
    try (Medium medium = subject.open(directory)) {
      Region pool = medium.open("pool");
      medium.persistAll();
      pool.prepare(1 << 20, 1 << 20);
      pool.putLong(1 << 20, 1);
      assertThat(dirtyKibibytes()).isLessThanOrEqualTo(64);
    }
  }

  /** A mapping that records its forces, and fails them while {@code broken}. */
  private static final class FakeMapping implements Mapping {
    final ByteBuffer buffer = ByteBuffer.allocate(4096);
    final List<String> forces = new ArrayList<>();
    boolean broken;

    @Override
    public ByteBuffer buffer() {
      return buffer;
    }

    @Override
    public void force(int offset, int lengthBytes) throws IOException {
      if (broken) {
        throw new IOException("Input/output error");
      }
      forces.add(offset + "+" + lengthBytes);
    }

    @Override
    public void close() {}
  }

  private Medium over(Mapping mapping) throws IOException {
    return new DirectoryMedium(
        DataDirectory.forWriting(directory),
        Device.FILE,
        (file, isNew) -> new MappedRegion(file, mapping, new PageFlusher(mapping, PageCache.NONE)));
  }

  @Test
  void aBarrierForcesEachDirtyFileOnceAndACleanFileNever() throws IOException {
    FakeMapping mapping = new FakeMapping();
    try (Medium medium = over(mapping)) {
      Region region = medium.create("f", 4096, new byte[0]);
      region.writeBack(1000, 24);
      region.writeBack(100, 8);
      medium.barrier();
      medium.barrier();
      region.writeBack(200, 8);
      medium.barrier();
      assertThat(mapping.forces).containsExactly("100+924", "200+8");

      mapping.forces.clear();
      region.writeBack(0, 8);
      medium.create("g", 4096, new byte[0]).writeBack(8, 8);
      medium.barrier();
      assertThat(mapping.forces).containsExactlyInAnyOrder("0+8", "8+8");
    }
  }

  @Test
  void aFailedBarrierIsFinalThoughTheDeviceRecovers() throws IOException {
    FakeMapping mapping = new FakeMapping();
    try (Medium medium = over(mapping)) {
      medium.create("f", 4096, new byte[0]).writeBack(0, 8);
      mapping.broken = true;
      assertThatIOException().isThrownBy(medium::barrier);
      mapping.broken = false;
      assertThatIOException().isThrownBy(medium::barrier).withMessageContaining("Input/output");
      assertThatIOException().isThrownBy(medium::persistAll);
    }
  }

  @Test
  void anInterruptedSyncIsRetriedAndAFailedOneIsNot() throws IOException {
    Queue<Integer> outcomes = new ArrayDeque<>(List.of(EINTR, EINTR, 0, EIO, 0));
    AtomicInteger errno = new AtomicInteger();
    Object functions =
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {Linux.Functions.class},
            (proxy, method, args) ->
                switch (method.getName()) {
                  case "getpagesize" -> 4096;
                  case "msync" -> errno.updateAndGet(old -> outcomes.remove()) == 0 ? 0 : -1;
                  default -> "error " + args[0];
                });
    Linux linux = new Linux((Linux.Functions) functions, errno::get);
    linux.sync(0, 8);
    assertThatIOException().isThrownBy(() -> linux.sync(0, 8)).withMessage("error 5");
    assertThat(outcomes).containsExactly(0);
  }
}
