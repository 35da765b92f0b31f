package io.txkv.bench;

import io.txkv.bench.harness.Timing;
import io.txkv.bench.workload.Mix;
import io.txkv.bench.workload.Script;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;

/** The options of every command that runs the paper's workload. */
final class WorkloadOptions {
  private static final int MAX_SECONDS = 86_400;

  @Option(names = "--mix", paramLabel = "G:I:R", description = "get:insert:remove (2:1:1).")
  Mix mix = Mix.EVEN;

  @Option(names = "--seconds", paramLabel = "S", description = "The length of a round (3).")
  double seconds = 3;

  @Option(names = "--rounds", paramLabel = "N", description = "Rounds for each side (3).")
  int rounds = 3;

  @Option(names = "--warm-up", paramLabel = "S", description = "Seconds of warm-up a side (4).")
  double warmUpSeconds = 4;

  @Option(
      names = "--keys",
      paramLabel = "N",
      description = "The key space, of which half is loaded (1000000).")
  int keys = Script.PAPER_KEYS;

  @Option(names = "--json", description = "Print one JSON object.")
  boolean json;

  /** Checks these options, and returns their timing. */
  Timing timing(CommandSpec spec) {
    require(spec, seconds > 0 && seconds <= MAX_SECONDS, "--seconds must be above 0, up to a day");
    require(
        spec,
        warmUpSeconds >= 0 && warmUpSeconds <= MAX_SECONDS,
        "--warm-up must be from 0 to a day");
    requireRange(spec, "--rounds", rounds, 1, 1000);
    requireRange(spec, "--keys", keys, 2, 1_000_000_000);
    return new Timing(warmUpSeconds, rounds, seconds);
  }

  /** Starts the summary of a benchmark with these options. */
  Summary summary(String benchmark) {
    return new Summary()
        .add("benchmark", benchmark)
        .add("mix", mix.toString())
        .add("keys", keys)
        .add("seconds", seconds)
        .add("rounds", rounds);
  }

  static void requireRange(CommandSpec spec, String option, int value, int least, int most) {
    require(
        spec, value >= least && value <= most, option + " must be from " + least + " to " + most);
  }

  static void require(CommandSpec spec, boolean condition, String message) {
    if (!condition) {
      throw new ParameterException(spec.commandLine(), message);
    }
  }
}
