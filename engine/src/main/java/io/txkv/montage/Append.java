package io.txkv.montage;

import io.txkv.medley.Descriptor;
import org.jspecify.annotations.Nullable;

/**
 * A lane's public note of one attempt's records. It lets the advancer find where the committed
 * records of an epoch end with no help from their owner, who may have stopped at any step.
 */
final class Append {
  /** The attempt, or null if the records stand whatever happens, as the cleaner's copies do. */
  final @Nullable Descriptor descriptor;

  final long epoch;
  final long version;

  /** An earlier append that committed. The chain holds the last one of each unpublished epoch. */
  @Nullable Append earlier;

  // Where the records end. Set before the attempt is ready, and read only if it committed.
  @Nullable Segment endSegment;
  int endPosition;
  boolean closesSegment;

  Append(@Nullable Descriptor descriptor, long epoch, long version, @Nullable Append earlier) {
    this.descriptor = descriptor;
    this.epoch = epoch;
    this.version = version;
    this.earlier = earlier;
  }
}
