package io.txkv.server.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.server.cli.Cli.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CheckTest {
  private static final Cli CLI = Cli.WITHOUT_SERVER;
  private static final String DOOMED = "a value about to be damaged";

  @TempDir Path directory;

  @Test
  void damageIsNamedAndLeftAloneAndTheRestIsSalvaged() throws IOException {
    Path data = directory.resolve("data");
    try (CliServer server = new CliServer(data)) {
      server.cli().ok("put", "m", "before", "1");
      server.cli().ok("put", "m", "doomed", DOOMED);
      server.cli().ok("put", "m", "after", "2");
      CLI.run("check", "--data", data).failedWith(1, data.toString());
    }
    assertThat(CLI.ok("check", "--data", data).out()).containsPattern("(?s)is sound.*m +hash +3");

    Path file = damage(data);
    byte[] damaged = Files.readAllBytes(file);
    Run check = CLI.run("check", "--data", data).failedWith(1, "--salvage");
    assertThat(check.out()).contains(file.getFileName().toString(), "offset", "is damaged");
    Path rescued = directory.resolve("rescued");
    CLI.run("check", "--data", data, "--salvage", rescued).failedWith(1, "copied what is intact");
    assertThat(file).hasBinaryContent(damaged);
    try (CliServer server = new CliServer(rescued)) {
      assertThat(server.cli().ok("scan", "m").lines())
          .containsExactlyInAnyOrder("before\t1", "after\t2");
    }
  }

  @Test
  void aDirectoryWithNoStoreIsRefusedAndNothingIsMade() {
    CLI.run("check", "--data", directory).failedWith(1, directory.toString());
    CLI.run("check", "--data", directory.resolve("none")).failedWith(1, "none");
    CLI.run("check", "--data", directory, "--salvage", directory.resolve("in"))
        .failedWith(2, "outside");
    assertThat(directory).isEmptyDirectory();
  }

  private static Path damage(Path data) throws IOException {
    try (Stream<Path> files = Files.list(data)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        byte[] bytes = Files.readAllBytes(file);
        int at = new String(bytes, ISO_8859_1).indexOf(DOOMED);
        if (at >= 0) {
          bytes[at] ^= 1;
          return Files.write(file, bytes);
        }
      }
    }
    throw new AssertionError("no file holds the value");
  }
}
