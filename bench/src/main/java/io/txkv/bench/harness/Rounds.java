package io.txkv.bench.harness;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;

/**
 * What one side of a comparison measured, round by round.
 *
 * @param <M> the measurement of one round
 */
public record Rounds<M>(List<M> each) {
  /** Measures one side once. */
  public interface Trial<S, M> {
    /** Returns the measurement. */
    M run(S side) throws IOException;
  }

  /**
   * Measures every side in turn, {@code count} times over, so that a machine whose speed drifts
   * treats all alike. The result is in the order of the sides.
   */
  public static <S, M> List<Rounds<M>> alternate(int count, List<S> sides, Trial<S, M> trial)
      throws IOException {
    List<Rounds<M>> all = sides.stream().map(side -> new Rounds<M>(new ArrayList<>())).toList();
    for (int round = 0; round < count; round++) {
      for (int side = 0; side < sides.size(); side++) {
        all.get(side).each.add(trial.run(sides.get(side)));
      }
    }
    return all;
  }

  /** Returns the rounds that pass a test, or all of them if none does. */
  public Rounds<M> preferring(Predicate<M> test) {
    List<M> passed = each.stream().filter(test).toList();
    return passed.isEmpty() ? this : new Rounds<>(passed);
  }

  /** Returns a figure's median. */
  public double median(ToDoubleFunction<M> figure) {
    double[] sorted = each.stream().mapToDouble(figure).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }

  /** Returns a figure as each round measured it. */
  public List<Double> all(ToDoubleFunction<M> figure) {
    return each.stream().map(figure::applyAsDouble).toList();
  }
}
