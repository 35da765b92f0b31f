package io.txkv.store;

import io.txkv.pmem.SimulatedMedium;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Collects what crashes would leave at every step of an action on the simulated medium. */
final class Crashes {
  private Crashes() {}

  /** Returns so many power cuts before each event of the action and after the last, and a kill. */
  static List<SimulatedMedium> during(SimulatedMedium medium, int cutsEach, Runnable action) {
    List<SimulatedMedium> left = new ArrayList<>();
    SplittableRandom seeds = new SplittableRandom(medium.barrierCount());
    Runnable crash =
        () -> {
          left.add(medium.kill());
          seeds.longs(cutsEach).forEach(seed -> left.add(medium.crash(seed)));
        };
    medium.setObserver(event -> crash.run());
    action.run();
    medium.setObserver(event -> {});
    crash.run();
    return left;
  }

  /**
   * Returns a medium that holds the files of {@code medium}, but one of them from {@code other}.
   */
  static SimulatedMedium withFileOf(SimulatedMedium other, String file, SimulatedMedium medium)
      throws IOException {
    SimulatedMedium mixed = medium.kill();
    mixed.remove(file);
    mixed.create(file, other.contents(file).length, other.contents(file));
    return mixed;
  }
}
