package io.txkv.pmem;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.txkv.pmem.CacheLines.Instruction;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DaxTest {
  @TempDir Path directory;

  @BeforeEach
  void onlyWhereLlplRuns() {
    Subject.assumeLinuxOnX86();
  }

  @Test
  void theShimPicksTheBestInstructionThatTheKernelLists() throws IOException {
    List<String> flags = List.of(Files.readString(Path.of("/proc/cpuinfo")).split("\\s+", -1));
    Instruction expected =
        flags.contains("clwb")
            ? Instruction.CLWB
            : flags.contains("clflushopt") ? Instruction.CLFLUSHOPT : Instruction.CLFLUSH;
    assertThat(CacheLines.LIBRARY.get().bestInstruction()).isEqualTo(expected);
  }

  @Test
  void eachInstructionWritesBackEveryLineThatARangeTouches() throws IOException {
    CacheLines lines = CacheLines.LIBRARY.get();
    try (Mapping pool = LlplMapping.open(Files.write(directory.resolve("f"), new byte[4096]))) {
      long start = Linux.addressOf(pool.buffer());
      for (Instruction instruction : EnumSet.range(Instruction.CLFLUSH, lines.bestInstruction())) {
        assertThat(lines.writeBack(instruction, start + 5, 0)).isEqualTo(0);
        assertThat(lines.writeBack(instruction, start, 64)).isEqualTo(1);
        assertThat(lines.writeBack(instruction, start + 63, 2)).isEqualTo(2);
        assertThat(lines.writeBack(instruction, start + 1, 4095)).isEqualTo(64);
      }
    }
  }

  @Test
  void offPersistentMemoryDaxIsRefusedOrCalledEmulated() throws IOException {
    assumeFalse(Linux.LIBRARY.get().isDaxDirectory(directory));
    assertThatIOException()
        .isThrownBy(() -> Media.open(directory, MediumKind.DAX, false))
        .withMessageContaining("is not on a DAX file system");
    assertThat(directory).isEmptyDirectory();
    try (Medium medium = Media.open(directory, MediumKind.DAX, true)) {
      assertThat(medium.name()).isEqualTo("dax");
      assertThat(medium.isEmulated()).isTrue();
    }
    try (Medium medium = Media.open(directory, MediumKind.AUTO, false)) {
      assertThat(medium.name()).isEqualTo("file");
    }
  }
}
