package io.txkv.dist;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LinksTest {
  @Test
  void theRepositorysPagesHaveNoDeadLink() throws IOException {
    assertThat(Links.deadIn(Path.of(System.getProperty("txkv.root")))).isEmpty();
  }

  @Test
  void aMissingFileOrHeadingIsFound(@TempDir Path root) throws IOException {
    Files.writeString(Files.createDirectory(root.resolve("docs")).resolve("a.md"), "# Why `x`?");
    Files.writeString(
        root.resolve("README.md"), "[1](docs/a.md#why-x) [2](docs/a.md#why) [3](docs/b.md)");

    assertThat(Links.deadIn(root))
        .containsExactly("README.md: (docs/a.md#why)", "README.md: (docs/b.md)");
  }
}
