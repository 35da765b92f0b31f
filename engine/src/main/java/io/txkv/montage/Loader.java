package io.txkv.montage;

import io.txkv.pmem.NoSpaceException;
import java.io.IOException;

/**
 * Fills a store that was just formatted with payloads that already have versions. They count as
 * copies, so the store starts with no history. Nothing is recovered unless {@link #finish} returns.
 */
public final class Loader {
  private final Log log;

  Loader(Log log) {
    this.log = log;
  }

  /** Adds a payload, whose key must be new in its structure. */
  public void add(long structure, byte[] key, byte[] value, long version, long expiresAtMillis)
      throws IOException {
    Geometry geometry = log.geometry;
    if (key.length > geometry.longestKeyBytes()) {
      throw new IOException("a key of " + key.length + " bytes is too long for this store");
    }
    Draft draft =
        new Draft(structure, key, value, expiresAtMillis, Records.COPY, geometry.partBytes());
    int recordBytes = draft.recordBytes();
    log.space.liveBytes.add(recordBytes);
    int wantedSegments = Space.FLOOR_FOR_ADDING + geometry.segmentsFor(recordBytes);
    while (log.space.freeSegments() < wantedSegments) {
      if (!log.space.grow()) {
        throw new NoSpaceException(
            log.space.deviceIsFull()
                ? "the disk is full"
                : "the data does not fit; raise max-size");
      }
    }
    log.nextStructureId.accumulateAndGet(structure + 1, Math::max);
    log.copyLane.write(draft, version, () -> log.takeSegment(0, true, recordBytes));
  }

  /** Makes all that was added durable, as the state after {@code version} at that time. */
  public void finish(long version, long timeMillis) {
    log.history.forget(version);
    log.time.raiseTo(timeMillis);
    log.copyLane.publish(0, version);
    log.durability.publishEverywhere(() -> {});
  }
}
