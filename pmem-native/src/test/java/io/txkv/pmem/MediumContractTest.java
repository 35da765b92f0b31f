package io.txkv.pmem;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.EnumSource.Mode.EXCLUDE;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Random;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MediumContractTest {
  private static final byte[] NO_HEAD = {};

  @TempDir Path directory;

  private static byte[] randomBytes(int lengthBytes) {
    byte[] bytes = new byte[lengthBytes];
    new Random(lengthBytes).nextBytes(bytes);
    return bytes;
  }

  private static byte[] contents(Region region) {
    byte[] bytes = new byte[region.sizeBytes()];
    region.get(0, bytes, 0, bytes.length);
    return bytes;
  }

  @ParameterizedTest
  @EnumSource
  void aNewFileHoldsItsHeadAndThenZeros(Subject subject) throws IOException {
    try (Medium medium = subject.open(directory)) {
      byte[] head = randomBytes(20_000);
      assertThat(contents(medium.create("b", 50_001, head))).isEqualTo(Arrays.copyOf(head, 50_001));
      medium.create("a", 8, NO_HEAD);
      assertThat(medium.list()).containsExactly("a", "b");
    }
  }

  @ParameterizedTest
  @EnumSource
  void numbersAreLittleEndianAndNeedNoAlignment(Subject subject) throws IOException {
    try (Medium medium = subject.open(directory)) {
      Region region = medium.create("f", 11, NO_HEAD);
      region.putLong(3, 0x0807060504030201L);
      region.put(0, new byte[] {7, 8, 9}, 1, 2);
      assertThat(contents(region)).containsExactly(8, 9, 0, 1, 2, 3, 4, 5, 6, 7, 8);
      assertThat(region.getInt(5)).isEqualTo(0x06050403);
      assertThat(region.getLong(3)).isEqualTo(0x0807060504030201L);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aChecksumCoversExactlyItsRange(Subject subject) throws IOException {
    try (Medium medium = subject.open(directory)) {
      byte[] bytes = randomBytes(300);
      CRC32C expected = new CRC32C();
      expected.update(bytes, 7, 200);
      CRC32C actual = new CRC32C();
      medium.create("f", 300, bytes).checksum(7, 200, actual);
      assertThat(actual.getValue()).isEqualTo(expected.getValue());
    }
  }

  @ParameterizedTest
  @EnumSource
  void everyAccessIsBoundsChecked(Subject subject) throws IOException {
    try (Medium medium = subject.open(directory)) {
      Region region = medium.create("f", 100, NO_HEAD);
      for (int offset : new int[] {-1, 97, Integer.MAX_VALUE}) {
        var refused = assertThatIndexOutOfBoundsException();
        refused.isThrownBy(() -> region.getInt(offset));
        refused.isThrownBy(() -> region.getLong(offset));
        refused.isThrownBy(() -> region.get(offset, new byte[4], 0, 4));
        refused.isThrownBy(() -> region.checksum(offset, 4, new CRC32C()));
        refused.isThrownBy(() -> region.putLong(offset, 1));
        refused.isThrownBy(() -> region.put(offset, new byte[4], 0, 4));
        refused.isThrownBy(() -> region.prepare(offset, 4));
        refused.isThrownBy(() -> region.writeBack(offset, 4));
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void createNeverOverwritesAndOpenNeverCreates(Subject subject) throws IOException {
    try (Medium medium = subject.open(directory)) {
      medium.create("f", 1, new byte[] {5});
      assertThatThrownBy(() -> medium.create("f", 8, NO_HEAD))
          .isInstanceOf(FileAlreadyExistsException.class);
      assertThatThrownBy(() -> medium.open("g")).isInstanceOf(NoSuchFileException.class);
      assertThat(contents(medium.open("f"))).containsExactly(5);
      assertThat(medium.list()).containsExactly("f");
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "SIMULATED")
  void whatOneMediumWroteEveryOtherReads(Subject writer) throws IOException {
    byte[] bytes = randomBytes(70_003);
    try (Medium medium = writer.open(directory)) {
      for (String name : new String[] {"f", "g"}) {
        Region region = medium.create(name, bytes.length, NO_HEAD);
        region.put(0, bytes, 0, bytes.length);
        region.writeBack(0, bytes.length);
      }
      medium.barrier();
    }
    assertThat(directory.resolve("f")).hasBinaryContent(bytes);
    for (Subject reader : EnumSet.complementOf(EnumSet.of(Subject.SIMULATED))) {
      try (Medium medium = reader.open(directory)) {
        assertThat(contents(medium.open("g"))).isEqualTo(bytes);
        medium.persistAll();
      }
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "SIMULATED")
  void preparingLosesNeitherDurableNorUnflushedStores(Subject subject) throws IOException {
    byte[] bytes = randomBytes(3 << 20);
    Files.write(directory.resolve("f"), bytes);
    try (Medium medium = subject.open(directory)) {
      Region region = medium.open("f");
      medium.persistAll();
      bytes[5000]++;
      region.put(5000, bytes, 5000, 1);
      region.prepare(1, bytes.length - 1);
      assertThat(Arrays.mismatch(contents(region), bytes)).isEqualTo(-1);
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "SIMULATED")
  void anEmptyFileOpensAndAnUnmappedOneCanBeDeleted(Subject subject) throws IOException {
    Files.createFile(directory.resolve("empty"));
    Files.createFile(directory.resolve("old"));
    try (Medium medium = subject.open(directory)) {
      assertThat(medium.open("empty").sizeBytes()).isZero();
      medium.persistAll();
      medium.delete("old");
      assertThat(medium.list()).containsExactly("empty");
    }
  }

  @ParameterizedTest
  @EnumSource
  void aRewriteIsVisibleThroughTheMapping(Subject subject) throws IOException {
    try (Medium medium = subject.open(directory)) {
      byte[] bytes = randomBytes(5000);
      Region region = medium.create("f", 5008, NO_HEAD);
      region.rewrite(8, bytes);
      assertThat(contents(region)).startsWith(new byte[8]).endsWith(bytes);
      assertThatIndexOutOfBoundsException().isThrownBy(() -> region.rewrite(16, bytes));
    }
  }

  @ParameterizedTest
  @EnumSource
  void whatIsCutOffOrDeletedThrowsRatherThanFaults(Subject subject) throws IOException {
    try (Medium medium = subject.open(directory)) {
      Region region = medium.create("f", 16_384, new byte[] {5});
      medium.shorten("f", 4096);
      assertThat(contents(region)).hasSize(4096).startsWith(5);
      assertThatIndexOutOfBoundsException().isThrownBy(() -> region.getLong(8192));
      medium.persistAll();
      medium.delete("f");
      assertThatIndexOutOfBoundsException().isThrownBy(() -> region.getLong(0));
      assertThat(medium.list()).isEmpty();
    }
  }

  /** A store past the end of a file raises the same signal as one that a full disk cannot back. */
  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "SIMULATED")
  void aStoreThatFaultsThrowsAtOnceAndFailsEveryBarrier(Subject subject) throws IOException {
    try (Medium medium = subject.open(directory)) {
      Region region = medium.create("f", 1 << 20, NO_HEAD);
      byte[] bytes = randomBytes(300);
      try (RandomAccessFile file = new RandomAccessFile(directory.resolve("f").toFile(), "rw")) {
        file.setLength(8192);
      }
      // The interpreter and each compiler treat a fault differently.
      for (int round = 0; round < 40; round++) {
        for (int i = 0; i < 1 << Math.min(round, 16); i++) {
          region.put(i % 4096, bytes, 0, 1 + i % bytes.length);
          region.putLong(8, i);
        }
        int lengthBytes = 3 + 7 * round;
        assertThatThrownBy(() -> region.put(8190, bytes, 0, lengthBytes))
            .isInstanceOf(MappingFault.class)
            .hasMessageContaining("f at offset 8190");
        assertThatThrownBy(() -> region.putLong(8192, -1)).isInstanceOf(MappingFault.class);
        System.gc(); // An error that the JVM still owed this thread would surface here.
      }
      assertThatThrownBy(medium::barrier).isInstanceOf(IOException.class);
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "SIMULATED")
  void anInterruptedThreadWorksAndStaysInterrupted(Subject subject) throws IOException {
    Thread.currentThread().interrupt();
    try (Medium medium = subject.open(directory.resolve("new"))) {
      Region region = medium.create("f", 4096, NO_HEAD);
      region.putLong(8, 1);
      region.writeBack(8, 8);
      medium.barrier();
      medium.persistAll();
      assertThat(Thread.currentThread().isInterrupted()).isTrue();
    } finally {
      Thread.interrupted();
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EXCLUDE, names = "SIMULATED")
  void useAfterCloseThrowsRatherThanCrashing(Subject subject) throws IOException {
    Medium medium = subject.open(directory);
    Region region = medium.create("f", 4096, NO_HEAD);
    medium.close();
    medium.close();
    assertThatIndexOutOfBoundsException().isThrownBy(() -> region.getLong(0));
    assertThatIndexOutOfBoundsException().isThrownBy(() -> region.writeBack(0, 8));
    assertThatThrownBy(medium::barrier).hasMessageContaining("closed");
  }
}
