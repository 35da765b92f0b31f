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
 * @param monotonicNanos a time that never steps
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
    LongSupplier monotonicNanos,
    LongSupplier random,
    Access access,
    boolean background,
    Consumer<CommitHook.Step> stepObserver) {
  /** Whether a run writes. */
  public enum Access {
    /** It does, and fails to start on a disk that is too full for that. */
    WRITE,
    /** It does, but on such a disk it serves reads until there is room. */
    WRITE_WHEN_POSSIBLE,
    /** It changes no file. */
    READ
  }

  /** Returns these settings with another lineage to format with. */
  public Settings withLineage(long other) {
    return new Settings(
        maxBytes,
        epochNanos,
        geometry,
        other,
        wallClockMillis,
        monotonicNanos,
        random,
        access,
        background,
        stepObserver);
  }

  long nonzeroRandom() {
    long id;
    do {
      id = random.getAsLong();
    } while (id == 0);
    return id;
  }
}
