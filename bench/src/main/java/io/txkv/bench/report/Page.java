package io.txkv.bench.report;

import io.txkv.bench.harness.BenchFailure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;

/**
 * The manual's performance page. What stands between {@code <!-- begin NAME -->} and {@code <!--
 * end NAME -->} is the benchmarks' to rewrite, and all else is left as it is.
 */
public final class Page {
  private static final String MACHINE = "machine";

  /** The parts that compare txkv with another store, and so are in the chart. */
  private static final List<String> CHARTED =
      List.of("server", "unpipelined", "synced", "ycsb", "etcd", "rocksdb");

  private final Path file;

  /** Opens the page in a directory, and fails now if it has no place for one of the parts. */
  public Page(Path docs, List<String> parts) throws IOException {
    file = docs.resolve("performance.md");
    if (!Files.isRegularFile(file)) {
      throw new BenchFailure(file + " does not exist");
    }
    String text = Files.readString(file);
    block(text, MACHINE);
    CHARTED.forEach(part -> block(text, part));
    parts.forEach(part -> block(text, part));
  }

  /** Writes one part's tables and the machine that they came from, and redraws the chart. */
  public void update(String part, String tables, Table machine) throws IOException {
    String text = block(Files.readString(file), MACHINE).with(machine.markdown());
    text = block(text, part).with(tables);
    write(file, text);
    if (CHARTED.contains(part)) {
      Chart chart = new Chart();
      for (String each : CHARTED) {
        Comparison.draw(block(text, each).inside, chart);
      }
      Path charts = Files.createDirectories(file.resolveSibling("charts"));
      write(charts.resolve("peers.svg"), chart.svg());
    }
  }

  private record Block(String before, String inside, String after) {
    String with(String content) {
      return before + "\n\n" + content + "\n" + after;
    }
  }

  private Block block(String text, String name) {
    String begin = "<!-- begin " + name + " -->";
    String end = "<!-- end " + name + " -->";
    int from = text.indexOf(begin);
    int to = from < 0 ? -1 : text.indexOf(end, from);
    if (to < 0) {
      throw new BenchFailure(file + " lacks " + begin + " followed by " + end);
    }
    from += begin.length();
    return new Block(text.substring(0, from), text.substring(from, to), text.substring(to));
  }

  private static void write(Path path, String text) throws IOException {
    Path draft = Files.writeString(path.resolveSibling(path.getFileName() + ".new"), text);
    Files.move(draft, path, StandardCopyOption.ATOMIC_MOVE);
  }
}
