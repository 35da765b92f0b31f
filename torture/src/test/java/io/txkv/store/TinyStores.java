package io.txkv.store;

import io.txkv.montage.Geometry;
import io.txkv.pmem.SimulatedMedium;
import java.io.IOException;
import java.io.InputStream;
import java.util.SplittableRandom;

/** Lends the fuzzers the engine's private ways to a small, repeatable store in memory. */
public final class TinyStores {
  /** So small that a few operations cross segments, and a whole store is a fuzzer's input. */
  public static final Geometry GEOMETRY = new Geometry(256, 64, 8, 8);

  private TinyStores() {}

  /** Opens a store that has no threads, and whose clock stands still. */
  public static HostedStore open(SimulatedMedium medium) throws IOException {
    return Opening.open(medium, options());
  }

  /** Like {@link #open}, with segments that hold the long names of Redis's maps. */
  public static HostedStore openForRedis(SimulatedMedium medium) throws IOException {
    return Opening.open(medium, options(new Geometry(4096, 1024, 8, 16)));
  }

  /** Runs the verifier behind {@code txkv check}. */
  public static StoreChecker.Report check(SimulatedMedium medium) throws IOException {
    return new Inspection(medium).report();
  }

  /** Does what {@code txkv restore} does. */
  public static SimulatedMedium restore(InputStream image) throws IOException {
    SimulatedMedium medium = new SimulatedMedium();
    NewStore.fill(medium, options().log, new Restoring(new ImageReader(image), false));
    return medium;
  }

  private static StoreOptions options() {
    return options(GEOMETRY);
  }

  private static StoreOptions options(Geometry geometry) {
    StoreOptions.Builder options = StoreOptions.builder();
    options.geometry = geometry;
    options.maxSizeBytes = 1 << 20;
    options.background = false;
    options.wallClockMillis = () -> 1_000_000;
    options.monotonicNanos = () -> 0;
    options.random = new SplittableRandom(1)::nextLong;
    return options.build();
  }
}
