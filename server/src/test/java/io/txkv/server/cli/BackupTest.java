package io.txkv.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.client.Codec;
import io.txkv.client.KvMap;
import io.txkv.client.TxkvClient;
import io.txkv.server.testing.Ports;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupTest extends OnSharedServer {
  @Test
  void aBackupTakenUnderLoadRestoresWithItsBooksInOrder(@TempDir Path directory) throws Exception {
    Path image = directory.resolve("image");
    DemoBank bank = new DemoBank();
    Set<Long> before;
    try (TxkvClient db = server.connect()) {
      bank.open(db);
      try (DemoTellers tellers = new DemoTellers(bank, db)) {
        tellers.await(3000);
        before = bank.acknowledged().keySet();
        cli.ok("backup", image);
        tellers.await(100);
      }
    }
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(image)))
        .isEqualTo("rw-------");
    cli.ok("restore", image, "--data", directory.resolve("data"));
    cli.ok("check", "--data", directory.resolve("data"));

    try (CliServer restored = new CliServer(directory.resolve("data"));
        TxkvClient db = restored.connect()) {
      DemoBank.Books books = bank.read(db);
      assertThat(books.total()).isEqualTo(DemoBank.ACCOUNTS * DemoBank.OPENING_BALANCE);
      assertThat(books.explained()).isTrue();
      assertThat(books.transfers().containsAll(before)).isTrue();
      assertThat(books.transfers().size()).isLessThan(bank.acknowledgedCount());
    }
  }

  @Test
  void compactingGivesBackTheSpaceOfWhatWasDropped(@TempDir Path directory) throws Exception {
    try (CliServer own = new CliServer(directory);
        TxkvClient db = own.connect()) {
      KvMap<Long, byte[]> values = db.map("values", Codec.DECIMAL, Codec.BYTES);
      LongStream.range(0, 40).forEach(key -> values.put(key, new byte[1 << 20]));
      db.map("kept", Codec.UTF8, Codec.UTF8).put("k", "v");
      assertThat(db.status().allocatedBytes()).isGreaterThan(60 << 20);
      own.cli().ok("drop", "values");
      assertThat(own.cli().ok("compact").err()).contains("now take 1");
      assertThat(db.status().allocatedBytes()).isLessThan(20 << 20);
      assertThat(own.cli().ok("get", "kept", "k").out()).startsWith("v");
    }
  }

  @Test
  void aTruncatedOrAlteredImageIsRefusedAndLeavesNothing(@TempDir Path directory) {
    cli.ok("put", "m", "k", "v".repeat(100));
    byte[] image = cli.ok("backup", "-").bytes();
    Path data = directory.resolve("data");
    for (int at : new int[] {0, 12, image.length / 2, image.length - 1}) {
      byte[] altered = image.clone();
      altered[at] ^= 1;
      for (byte[] bad : new byte[][] {altered, Arrays.copyOf(image, at)}) {
        cli.reading(bad).run("restore", "-", "--data", data).failedWith(1, "txkv: ");
        assertThat(directory).isEmptyDirectory();
      }
    }
  }

  @Test
  void restoreNeverOverwrites(@TempDir Path directory) throws IOException {
    Path notes = Files.writeString(directory.resolve("notes"), "mine");
    Cli withImage = cli.reading(cli.ok("backup", "-").bytes());
    withImage.run("restore", "-", "--data", directory).failedWith(1, directory.toString());
    assertThat(directory.toFile().list()).containsExactly("notes");
    assertThat(notes).hasContent("mine");
  }

  @Test
  void aFailedBackupKeepsTheEarlierFileAndLeavesNoOther(@TempDir Path directory)
      throws IOException {
    Path image = Files.writeString(directory.resolve("image"), "earlier");
    String down = "127.0.0.1:" + Ports.reserve();
    cli.run("backup", image, "--server", down).failedWith(1, "cannot connect");
    cli.run("backup", directory).failedWith(1, "not a regular file");
    cli.run("backup", directory.resolve("no/image")).failedWith(1, "not a directory");
    assertThat(directory.toFile().list()).containsExactly("image");
    assertThat(image).hasContent("earlier");
  }
}
