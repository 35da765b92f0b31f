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
  private static final String TARGETS = "targets";
  private static final String MACHINE = "machine";

  private final Path file;

  /** Opens the page in a directory, and fails now if it has no place for one of the parts. */
  public Page(Path docs, List<String> parts) throws IOException {
    file = docs.resolve("performance.md");
    if (!Files.isRegularFile(file)) {
      throw new BenchFailure(file + " does not exist");
    }
    String text = Files.readString(file);
    block(text, TARGETS);
    block(text, MACHINE);
    parts.forEach(part -> block(text, part));
  }

  /** Writes one part's tables, chart and targets, and the machine that they came from. */
  public void update(String part, Findings findings, Table machine) throws IOException {
    String figures = findings.markdown();
    Chart chart = findings.chart();
    if (chart != null) {
      String link = "charts/" + part + ".svg";
      Files.createDirectories(file.resolveSibling("charts"));
      write(file.resolveSibling(link), chart.svg());
      figures += "\n![" + chart.title + "](" + link + ")\n";
    }
    String text = Files.readString(file);
    Scorecard scorecard = Scorecard.parse(block(text, TARGETS).inside);
    scorecard.add(findings.measured());
    text = block(text, TARGETS).with(scorecard.markdown());
    text = block(text, MACHINE).with(machine.markdown());
    write(file, block(text, part).with(figures));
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
