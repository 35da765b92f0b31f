package io.txkv.bench.harness;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** How long each side warms up, and how often and how long it is then measured. */
public record Timing(double warmUpSeconds, int rounds, double seconds) {
  /** Measures one side for a given time. */
  public interface TimedTrial<S, M> {
    /** Returns the measurement. */
    M run(S side, double seconds) throws IOException;
  }

  /** Returns this timing with all its times multiplied. */
  public Timing times(double factor) {
    return new Timing(warmUpSeconds * factor, rounds, seconds * factor);
  }

  /** Returns this timing for sides that have run before, and need only a short warm-up. */
  public Timing alreadyWarm() {
    return new Timing(warmUpSeconds / 4, rounds, seconds);
  }

  /**
   * Warms the sides up, and then measures them in turn. The warm-up comes in two halves, so that
   * the compiler has also seen a round end, and has seen every side that shares code.
   */
  public <S, M> List<Rounds<M>> warmUpAndAlternate(List<S> sides, TimedTrial<S, M> trial)
      throws IOException {
    Rounds.alternate(2, sides, side -> trial.run(side, warmUpSeconds / 2));
    return Rounds.alternate(rounds, sides, side -> trial.run(side, seconds));
  }

  /** Does nothing for a while. */
  public static void sleep(double seconds) {
    try {
      TimeUnit.NANOSECONDS.sleep((long) (seconds * 1e9));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new BenchFailure("interrupted", e);
    }
  }
}
