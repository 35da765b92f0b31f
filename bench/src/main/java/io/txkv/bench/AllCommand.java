package io.txkv.bench;

import static io.txkv.bench.WorkloadOptions.require;
import static io.txkv.bench.WorkloadOptions.requireRange;

import io.txkv.bench.harness.Scope;
import io.txkv.bench.report.Machine;
import io.txkv.bench.report.Page;
import io.txkv.bench.report.Table;
import io.txkv.bench.suite.Part;
import io.txkv.bench.suite.Plan;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "all",
    description = {
      "Run the suite, and rewrite the figures of docs/performance.md.",
      "A part that fails keeps its old figures, and the others still run."
    },
    footer = "%nExample: txkv-bench all hash server --no-docs")
final class AllCommand implements Callable<Integer> {
  @SuppressWarnings("NullAway.Init")
  @Spec
  CommandSpec spec;

  @Parameters(paramLabel = "PART", description = "Only these: ${COMPLETION-CANDIDATES}.")
  List<Part> parts = new ArrayList<>();

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "Where stores on a disk get a temporary folder (/var/tmp).")
  Path data = Scope.DEFAULT_DISK;

  @Option(names = "--docs", paramLabel = "DIR", description = "The folder of performance.md.")
  @Nullable Path docs;

  @Option(names = "--no-docs", description = "Only print the figures.")
  boolean noDocs;

  @Option(
      names = "--stretch",
      paramLabel = "X",
      description = "Multiply the length of all warm-ups and rounds (1).")
  double stretch = 1;

  @Option(
      names = "--tiny",
      description = "Only check that all runs and answers rightly. Writes no page without --docs.")
  boolean tiny;

  @Option(
      names = "--small-keys",
      paramLabel = "N",
      description = "The first size of scale (5000000).")
  int smallKeys = 5_000_000;

  @Option(names = "--large-keys", paramLabel = "N", description = "Its second size (50000000).")
  int largeKeys = 50_000_000;

  @Option(
      names = "--scale-seconds",
      paramLabel = "S",
      description = "How long scale measures each size (30).")
  double scaleSeconds = 30;

  @Override
  public Integer call() throws IOException {
    require(spec, stretch >= 0.01 && stretch <= 1000, "--stretch must be from 0.01 to 1000");
    requireRange(spec, "--small-keys", smallKeys, 1000, 1_000_000_000);
    requireRange(spec, "--large-keys", largeKeys, smallKeys, 1_000_000_000);
    require(
        spec,
        scaleSeconds > 0 && scaleSeconds <= 86_400,
        "--scale-seconds must be above 0, up to a day");
    require(spec, docs == null || !noDocs, "--docs and --no-docs exclude each other");
    List<Part> chosen = parts.isEmpty() ? List.of(Part.values()) : parts;
    Page page = page(chosen);
    try (Scope scope = new Scope()) {
      scope.directoryIn(data); // A bad --data should fail now, not minutes from now.
    }
    int status = ExitCode.OK;
    for (Part part : chosen) {
      try {
        run(part, page);
      } catch (IOException | RuntimeException e) {
        Main.report(spec.commandLine(), part + " failed: ", e);
        status = ExitCode.SOFTWARE;
      }
    }
    return status;
  }

  private void run(Part part, @Nullable Page page) throws IOException {
    PrintWriter progress = spec.commandLine().getErr();
    progress.println("Running " + part);
    long startNanos = System.nanoTime();
    Plan plan = new Plan(data, stretch, tiny, new Plan.Scale(smallKeys, largeKeys, scaleSeconds));
    String tables = part.run(plan).stream().map(Table::markdown).collect(Collectors.joining("\n"));
    long seconds = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - startNanos);
    progress.println("Ran " + part + " in " + seconds + " s");
    spec.commandLine().getOut().println("## " + part + "\n\n" + tables);
    if (page != null) {
      page.update(part.toString(), tables, Machine.describe(data));
    }
  }

  private @Nullable Page page(List<Part> chosen) throws IOException {
    if (noDocs || (tiny && docs == null)) {
      return null;
    }
    Path folder = docs != null ? docs : Path.of(System.getProperty("txkv.home", "."), "docs");
    return new Page(folder, chosen.stream().map(Part::toString).toList());
  }
}
