package io.txkv.bench.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PageTest {
  @TempDir Path docs;
  private Path file;

  @BeforeEach
  void writePage() throws IOException {
    StringBuilder text = new StringBuilder();
    for (String name : List.of("targets", "machine", "hash", "heap")) {
      text.append("About %1$s.\n<!-- begin %1$s -->\n<!-- end %1$s -->\n".formatted(name));
    }
    file = Files.writeString(docs.resolve("performance.md"), text);
  }

  @Test
  void rerunningOnePartKeepsTheProseAndTheFiguresOfTheOthers() throws IOException {
    update("hash", Target.HASH, 0.11);
    update("heap", Target.HEAP, 72);
    update("hash", Target.HASH, 0.31);

    assertThat(Files.readString(file))
        .contains("About hash.", "About heap.", "72.0 |")
        .containsPattern("at least 0.25 +\\| 0.31 +\\| met ")
        .containsPattern("at most 80 +\\| 72.00 +\\| met ")
        .doesNotContain("0.11");
  }

  @Test
  void aNearMissIsNotRoundedToTheTarget() throws IOException {
    update("hash", Target.HASH, 0.2499);
    update("heap", Target.HEAP, 80.001);

    assertThat(Files.readString(file))
        .containsPattern("0.24 +\\| \\*\\*missed")
        .containsPattern("80.01 +\\| \\*\\*missed");
  }

  @Test
  void aMissingMarkerIsReportedBeforeAnythingRuns() {
    assertThatThrownBy(() -> new Page(docs, List.of("hash", "idle")))
        .hasMessageContaining("lacks <!-- begin idle -->");
  }

  private void update(String part, Target target, double figure) throws IOException {
    Table table = new Table("figure");
    table.add(figure);
    Findings findings = new Findings(List.of(table), null, Map.of(target, figure));
    new Page(docs, List.of(part)).update(part, findings, new Table("machine"));
  }
}
