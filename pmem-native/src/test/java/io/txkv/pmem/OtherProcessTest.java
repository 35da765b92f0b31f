package io.txkv.pmem;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class OtherProcessTest {
  /** Stores 42 in a new file, says how that went, and waits for its input to end. */
  static final class Writer {
    private Writer() {}

    public static void main(String[] args) {
      try (Medium medium = Media.open(Path.of(args[0]), MediumKind.valueOf(args[1]))) {
        medium.create("f", 1 << 20, new byte[0]).putLong(0, 42);
        System.out.println(medium.name() + (medium.isEmulated() ? " emulated" : ""));
        System.in.readAllBytes();
      } catch (IOException failure) {
        System.out.println(failure.getClass().getSimpleName() + ": " + failure.getMessage());
      }
    }
  }

  @TempDir Path data;
  @TempDir Path temporaryFiles;
  private Process writer;

  @BeforeEach
  void onlyWhereLlplRuns() {
    Subject.assumeLinuxOnX86();
  }

  @AfterEach
  void killWriter() throws InterruptedException {
    if (writer != null) {
      writer.destroyForcibly().waitFor();
    }
  }

  /** Returns the first line of a writer that starts after the shell command {@code setUp}. */
  private String startWriter(String setUp, MediumKind kind) throws IOException {
    List<String> command = new ArrayList<>(List.of("bash", "-c", setUp + "; exec \"$@\"", "-"));
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:-UsePerfData"));
    command.add("-Djava.io.tmpdir=" + temporaryFiles);
    command.addAll(List.of("-cp", System.getProperty("java.class.path")));
    command.addAll(List.of(Writer.class.getName(), data.toString(), kind.name()));
    writer = new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    return writer.inputReader(UTF_8).readLine();
  }

  @Test
  void aKilledWriterLeavesItsStoresButNoLockAndNoTemporaryFile() throws Exception {
    assertThat(startWriter("export PMEM_IS_PMEM_FORCE=1", MediumKind.DAX)).startsWith("dax");
    String inUse = "the data directory " + data + " is in use by another process";
    assertThatIOException().isThrownBy(() -> Media.open(data, MediumKind.FILE)).withMessage(inUse);
    assertThatIOException().isThrownBy(() -> Media.openReadOnly(data)).withMessage(inUse);
    killWriter();
    assertThat(temporaryFiles).isEmptyDirectory();
    try (Medium medium = Media.open(data, MediumKind.FILE)) {
      assertThat(medium.open("f").getLong(0)).isEqualTo(42);
    }
  }

  @Test
  void aRefusedSecondOpenDoesNotDropTheLock() throws IOException {
    try (Medium medium = Media.open(data, MediumKind.PORTABLE)) {
      assertThatIOException().isThrownBy(() -> Media.openReadOnly(data));
      assertThat(startWriter(":", MediumKind.PORTABLE)).endsWith("in use by another process");
    }
  }

  @Test
  void aFileThatDoesNotFitLeavesNothingBehind() throws IOException {
    assertThat(startWriter("ulimit -f 512", MediumKind.PORTABLE)).startsWith("NoSpaceException");
    assertThat(data.toFile().list()).containsExactly("txkv.lock");
  }

  @Test
  void withoutPmdkTheAutomaticChoiceIsPortable(@TempDir Path libraries) throws IOException {
    Files.createFile(libraries.resolve("libpmemobj.so.1"));
    assertThat(startWriter("export LD_LIBRARY_PATH='" + libraries + "'", MediumKind.AUTO))
        .isEqualTo("portable");
    assertThat(temporaryFiles).isEmptyDirectory();
  }

  @Test
  void emulationIsNeverChosenAutomatically() throws IOException {
    assertThat(startWriter("export PMEM_IS_PMEM_FORCE=1", MediumKind.AUTO)).isIn("file", "dax");
  }
}
