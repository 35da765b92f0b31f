package io.txkv.pmem;

import java.util.SplittableRandom;

/** The random choices of one simulated power cut. */
final class PowerCut {
  private static final int[] UNIT_BYTES = {8, 64, 512};

  /** The extremes matter: many bugs need nearly all stores lost, or nearly all kept. */
  private static final double[] KEEP_CHANCES = {0, 0.1, 0.3, 0.5, 0.5, 0.7, 0.9, 0.98};

  private final SplittableRandom random;
  private final int unitBytes;
  private double keepChance;

  PowerCut(long seed) {
    random = new SplittableRandom(seed);
    unitBytes = UNIT_BYTES[random.nextInt(UNIT_BYTES.length)];
  }

  /** Returns the size of the aligned pieces that reach the device whole. */
  int unitBytes() {
    return unitBytes;
  }

  /** Each file has its own luck, since a device may finish one before it starts another. */
  void nextFile() {
    keepChance = KEEP_CHANCES[random.nextInt(KEEP_CHANCES.length)];
  }

  boolean keepsStore() {
    return random.nextDouble() < keepChance;
  }
}
