package io.txkv.bench.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.txkv.bench.report.Comparison.Side;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PageTest {
  @TempDir Path docs;

  private Path file;

  @BeforeEach
  void writePage() throws IOException {
    StringBuilder text = new StringBuilder();
    for (String name :
        List.of("machine", "server", "unpipelined", "synced", "ycsb", "etcd", "rocksdb")) {
      text.append("About %1$s.\n<!-- begin %1$s -->\n<!-- end %1$s -->\n".formatted(name));
    }
    file = Files.writeString(docs.resolve("performance.md"), text);
  }

  @Test
  void rerunningOnePartKeepsTheProseAndTheFiguresOfTheOthers() throws IOException {
    update("server", new Side(400, 1, false));
    update("etcd", new Side(2000, 1, false));
    update("server", new Side(800, 1, false));

    assertThat(file)
        .content()
        .contains("About server.", "About etcd.", "1.25 |", "0.50 |")
        .doesNotContain("2.50");
    assertThat(docs.resolve("charts/peers.svg"))
        .content()
        .contains(">1.25<", ">0.50<")
        .doesNotContain("2.50");
  }

  @Test
  void aPeerThatStalledGivesNoRatio() throws IOException {
    update("server", new Side(400, 1, true));

    assertThat(file).content().contains("peer stalled").doesNotContain("2.50");
    assertThat(docs.resolve("charts/peers.svg")).content().doesNotContain("2.50");
  }

  @Test
  void aMissingMarkerIsReportedBeforeAnythingRuns() {
    assertThatThrownBy(() -> new Page(docs, List.of("server", "idle")))
        .hasMessageContaining("lacks <!-- begin idle -->");
  }

  private void update(String part, Side peer) throws IOException {
    Comparison comparison = new Comparison();
    comparison.add("load", new Side(1000, 2, false), "peer", peer);
    new Page(docs, List.of(part)).update(part, comparison.table().markdown(), new Table("machine"));
  }
}
