package io.txkv.pmem;

import static io.txkv.pmem.MediumKind.AUTO;
import static java.nio.file.attribute.PosixFilePermissions.fromString;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ReadOnlyBufferException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DataDirectoryTest {
  private static final FileTime LONG_AGO = FileTime.fromMillis(1_000_000);

  @TempDir Path directory;

  private static void createStore(Path path) throws IOException {
    try (Medium medium = Media.open(path, AUTO)) {
      medium.create("f", 8, new byte[] {7});
    }
  }

  @Test
  void aNewDirectoryAndItsFilesAreForTheirOwnerAlone() throws IOException {
    Path data = directory.resolve("a/b");
    createStore(data);
    assertThat(Files.getPosixFilePermissions(data)).isEqualTo(fromString("rwx------"));
    assertThat(data.toFile().list()).containsExactlyInAnyOrder("f", "txkv.lock");
    for (String name : data.toFile().list()) {
      assertThat(Files.getPosixFilePermissions(data.resolve(name)))
          .isEqualTo(fromString("rw-------"));
    }
  }

  @Test
  void listingSomeoneElsesFolderLeavesNoTrace() throws IOException {
    Files.writeString(directory.resolve("thesis.tex"), "mine");
    Files.setPosixFilePermissions(directory, fromString("rwxr-xr-x"));
    Files.setLastModifiedTime(directory, LONG_AGO);
    try (Medium medium = Media.open(directory, AUTO)) {
      assertThat(medium.list()).containsExactly("thesis.tex");
      assertThatIOException().isThrownBy(() -> medium.open("absent"));
    }
    assertThat(directory.toFile().list()).containsExactly("thesis.tex");
    assertThat(Files.getLastModifiedTime(directory)).isEqualTo(LONG_AGO);
    assertThat(Files.getPosixFilePermissions(directory)).isEqualTo(fromString("rwxr-xr-x"));
  }

  @Test
  void ofTwoWritersOfACopyWithoutALockFileOnlyTheFirstGetsIn() throws IOException {
    Files.write(directory.resolve("f"), new byte[8]);
    try (Medium second = Media.open(directory, AUTO)) {
      try (Medium first = Media.open(directory, AUTO)) {
        first.open("f");
        assertThatIOException().isThrownBy(() -> second.open("f")).withMessageContaining("in use");
      }
      assertThatIOException().isThrownBy(() -> second.open("f")).withMessageContaining("in use");
    }
  }

  @Test
  void aLockHoldsUnderAnyNameUntilItIsClosed() throws IOException {
    Path data = directory.resolve("data");
    Path alias = Files.createSymbolicLink(directory.resolve("alias"), data);
    try (Medium medium = Media.open(data, AUTO)) {
      assertThatIOException()
          .isThrownBy(() -> Media.open(alias, AUTO))
          .withMessage("the data directory %s is in use by this process", alias);
    }
    createStore(alias);
  }

  @Test
  void aPathThatCannotBeADirectoryGetsOneClearLine() throws IOException {
    Path file = Files.createFile(directory.resolve("file"));
    assertThatIOException()
        .isThrownBy(() -> Media.open(file, AUTO))
        .withMessage("the data directory %s is not a directory", file);
    assertThatIOException()
        .isThrownBy(() -> Media.open(file.resolve("data"), AUTO))
        .withMessageStartingWith("cannot create the data directory " + file.resolve("data"));
    Path absent = directory.resolve("absent");
    assertThatIOException()
        .isThrownBy(() -> Media.openReadOnly(absent))
        .withMessage("the data directory %s does not exist", absent);
    assertThat(absent).doesNotExist();
  }

  @Test
  void aHalfMadeFileIsNotListedAndIsClearedAway() throws IOException {
    createStore(directory);
    Files.createDirectory(directory.resolve("lost+found"));
    Path scratch = Files.writeString(directory.resolve("txkv.scratch"), "half");
    try (Medium reader = Media.openReadOnly(directory)) {
      assertThat(reader.list()).containsExactly("f");
    }
    assertThat(scratch).exists();
    Media.open(directory, AUTO).close();
    assertThat(scratch).doesNotExist();
  }

  @Test
  void aReaderChangesNothing() throws IOException {
    Path file = Files.write(directory.resolve("f"), new byte[] {7, 0, 0, 0, 0, 0, 0, 0});
    Files.setLastModifiedTime(directory, LONG_AGO);
    Files.setLastModifiedTime(file, LONG_AGO);
    try (Medium medium = Media.openReadOnly(directory)) {
      Region region = medium.open("f");
      assertThat(region.getLong(0)).isEqualTo(7);
      medium.persistAll();
      assertThatThrownBy(() -> region.putLong(0, 1)).isInstanceOf(ReadOnlyBufferException.class);
      assertThatIOException().isThrownBy(() -> medium.create("g", 8, new byte[0]));
    }
    assertThat(Files.getLastModifiedTime(directory)).isEqualTo(LONG_AGO);
    assertThat(Files.getLastModifiedTime(file)).isEqualTo(LONG_AGO);
  }

  @Test
  void aFileNameCannotLeaveTheDirectoryOrNameTheLock() throws IOException {
    try (Medium medium = Media.open(directory.resolve("data"), AUTO)) {
      for (String name : new String[] {"../f", "", "txkv.lock"}) {
        assertThatIllegalArgumentException().isThrownBy(() -> medium.create(name, 8, new byte[0]));
      }
    }
  }
}
