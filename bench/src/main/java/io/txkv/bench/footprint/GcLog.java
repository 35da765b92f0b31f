package io.txkv.bench.footprint;

import io.txkv.bench.harness.BenchFailure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads a running JVM's pauses for garbage collection from its log. */
final class GcLog {
  private static final String FILE = "gc.log";

  /** Has a JVM write the log in its working directory. ZGC logs its pauses as phases. */
  static final String JAVA_OPTION = "-Xlog:gc,gc+phases:file=" + FILE + "::filecount=0";

  private static final Pattern PAUSE = Pattern.compile("Pause .* (\\d+)[.,](\\d+)ms$");

  private final Path file;
  private int linesRead;

  GcLog(Path workingDirectory) {
    file = workingDirectory.resolve(FILE);
  }

  /** Returns the lengths in milliseconds of the pauses since the last call. */
  DoubleSummaryStatistics takePauses() throws IOException {
    List<String> lines = Files.readAllLines(file);
    if (lines.stream().noneMatch(line -> line.contains("Using "))) {
      throw new BenchFailure("the server did not log its collector in " + file);
    }
    DoubleSummaryStatistics pauses = new DoubleSummaryStatistics();
    for (; linesRead < lines.size(); linesRead++) {
      Matcher pause = PAUSE.matcher(lines.get(linesRead));
      if (pause.find()) {
        pauses.accept(Double.parseDouble(pause.group(1) + "." + pause.group(2)));
      }
    }
    return pauses;
  }
}
