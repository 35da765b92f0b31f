package io.txkv.bench.suite;

import io.txkv.bench.harness.Timing;
import io.txkv.bench.workload.Script;
import java.nio.file.Path;

/**
 * How large and long the parts are.
 *
 * @param disk where stores that belong on a disk go
 * @param stretch what all warm-ups and rounds are multiplied by
 * @param tiny whether only to show that everything runs and answers rightly
 */
public record Plan(Path disk, double stretch, boolean tiny, Scale scale) {
  /** The threads of every benchmark in process. */
  static final int THREADS = 2;

  /** The two sizes of the part {@code scale}, and how long each is measured. */
  public record Scale(int smallKeys, int largeKeys, double seconds) {}

  Timing timing(double warmUpSeconds, double seconds) {
    return (tiny ? new Timing(0.01, 1, 0.03) : new Timing(warmUpSeconds, rounds(), seconds))
        .times(stretch);
  }

  int rounds() {
    return tiny ? 1 : 3;
  }

  int size(int full) {
    return tiny ? Math.min(full / 500, 10_000) : full;
  }

  int keySpace() {
    return size(Script.PAPER_KEYS);
  }
}
