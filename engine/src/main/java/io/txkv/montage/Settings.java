package io.txkv.montage;

import io.txkv.medley.CommitHook;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * How a log runs.
 *
 * @param geometry what to format with; a store that exists keeps its own
 * @param lineage what to format with, or 0 for a random one
 * @param wallClockMillis the time since 1970, which may step back
 * @param random the source of ids
 * @param background whether threads advance and clean; if not, the caller does, by hand
 * @param stepObserver told of each step of each commit, so that a test can stop a thread there
 */
public record Settings(
    long maxBytes,
    long epochNanos,
    Geometry geometry,
    long lineage,
    LongSupplier wallClockMillis,
    LongSupplier random,
    boolean background,
    Consumer<CommitHook.Step> stepObserver) {

  /** Returns these settings with another lineage to format with. */
  public Settings withLineage(long other) {
    return new Settings(
        maxBytes, epochNanos, geometry, other, wallClockMillis, random, background, stepObserver);
  }

  long nonzeroRandom() {
    long id;
    do {
      id = random.getAsLong();
    } while (id == 0);
    return id;
  }
}
