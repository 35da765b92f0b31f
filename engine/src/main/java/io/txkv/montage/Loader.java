package io.txkv.montage;

import io.txkv.pmem.NoSpaceException;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Fills a store that was just formatted with payloads that already have versions. They count as
 * copies, so the store starts with no history. Nothing is recovered unless {@link #finish} returns.
 */
public final class Loader {
  private final Geometry geometry;
  private final Space space;
  private final Lane lane;
  private final AtomicLong nextStructureId;
  private final Finisher finisher;

  /** Publishes what the lane holds. */
  interface Finisher {
    void finish(long version, long timeMillis);
  }

  Loader(Geometry geometry, Space space, Lane lane, AtomicLong nextStructureId, Finisher finisher) {
    this.geometry = geometry;
    this.space = space;
    this.lane = lane;
    this.nextStructureId = nextStructureId;
    this.finisher = finisher;
  }

  /** Adds a payload, whose key must be new in its structure. */
  public void add(long structure, byte[] key, byte[] value, long version, long expiresAtMillis)
      throws IOException {
    if (key.length > geometry.longestKeyBytes()) {
      throw new IOException("a key of " + key.length + " bytes is too long for this store");
    }
    Draft draft =
        new Draft(structure, key, value, expiresAtMillis, Records.COPY, geometry.partBytes());
    int recordBytes = draft.recordBytes();
    space.liveBytes.add(recordBytes);
    int wantedSegments = Space.FLOOR_FOR_ADDING + geometry.segmentsFor(recordBytes);
    while (space.freeSegments() < wantedSegments) {
      if (!space.grow()) {
        throw new NoSpaceException(
            space.deviceIsFull() ? "the disk is full" : "the data does not fit; raise max-size");
      }
    }
    nextStructureId.accumulateAndGet(structure + 1, Math::max);
    lane.write(
        draft,
        version,
        () -> space.take(0, 0, () -> new IllegalStateException("no segment to load into")));
  }

  /** Makes all that was added durable, as the state after {@code version} at that time. */
  public void finish(long version, long timeMillis) {
    lane.publish(0, version);
    finisher.finish(version, timeMillis);
  }
}
