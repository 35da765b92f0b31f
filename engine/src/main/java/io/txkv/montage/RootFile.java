package io.txkv.montage;

import io.txkv.pmem.Medium;
import io.txkv.pmem.Region;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/**
 * The file that says which epoch is confirmed, and where earlier runs were cut off.
 *
 * <pre>
 *      0 header: segment bytes (4), part bytes (4), small and large pool segments (4, 4),
 *                lineage (8), store id (8)
 *    512 selector: the epoch word of a frontier that is durable, or of epoch 0 before the first
 *   4096 ring of 1,025 ended runs: run id (8), last epoch kept (8), zero (4), CRC-32C (4)
 * </pre>
 *
 * The frontier counts the ended runs, and only the last 1,024 count. So the entry being written is
 * never one that is relied on.
 */
final class RootFile {
  static final String NAME = "txkv.root";
  static final int SELECTOR_OFFSET = 512;

  private static final String MAGIC = "txkvROOT";
  private static final int RING_OFFSET = 4096;
  private static final int RING_ENTRIES = 1025;
  private static final int RUN_BYTES = 24;
  static final int SIZE_BYTES = 32 << 10;

  /** The format that the store had when it was opened. */
  final int format;

  final Geometry geometry;

  /** Shared with replicas and with nothing else. Versions and hash seeds derive from it. */
  final long lineage;

  /** Repeated in each pool file, so that one from another store is noticed. */
  final long storeId;

  private final Region region;

  private RootFile(Region region, Geometry geometry, long lineage, long storeId) {
    this.region = region;
    this.format = region.getInt(Formats.VERSION_OFFSET);
    this.geometry = geometry;
    this.lineage = lineage;
    this.storeId = storeId;
  }

  static void format(Medium medium, Geometry geometry, long lineage, long storeId)
      throws IOException {
    ByteBuffer head = Formats.startHeader(MAGIC, SELECTOR_OFFSET + Long.BYTES);
    head.putInt(geometry.segmentBytes()).putInt(geometry.partBytes());
    head.putInt(geometry.smallPoolSegments()).putInt(geometry.largePoolSegments());
    head.putLong(lineage).putLong(storeId).putLong(SELECTOR_OFFSET, Formats.epochWord(0));
    medium.create(NAME, SIZE_BYTES, Formats.sealHeader(head));
  }

  static RootFile open(Medium medium) throws IOException {
    Region region = medium.open(NAME);
    ByteBuffer header = Formats.readHeader(region, NAME, MAGIC);
    if (region.sizeBytes() < SIZE_BYTES) {
      throw new DamageException(NAME, region.sizeBytes(), "the file is cut short");
    }
    Geometry geometry =
        new Geometry(header.getInt(), header.getInt(), header.getInt(), header.getInt());
    if (!geometry.isValid()) {
      throw new DamageException(NAME, 0, "its sizes make no sense");
    }
    return new RootFile(region, geometry, header.getLong(), header.getLong());
  }

  /** Changes the header's version, in a store that a crash cannot tear. */
  void storeNewestFormat() {
    long rest = region.getLong(Formats.VERSION_OFFSET) >>> Integer.SIZE;
    region.putLong(Formats.VERSION_OFFSET, rest << Integer.SIZE | Formats.VERSION);
    region.writeBack(Formats.VERSION_OFFSET, Long.BYTES);
  }

  long selectedEpoch() throws DamageException {
    long epoch = Formats.epochIn(region.getLong(SELECTOR_OFFSET));
    if (epoch < 0) {
      throw new DamageException(NAME, SELECTOR_OFFSET, "the selector fails its check");
    }
    return epoch;
  }

  /** Stores the selector, which outlasts a kill at once, and a power cut once it is flushed. */
  void select(long epoch) {
    region.putLong(SELECTOR_OFFSET, Formats.epochWord(epoch));
  }

  void writeBackSelector() {
    region.writeBack(SELECTOR_OFFSET, Long.BYTES);
  }

  /** Returns the last epoch kept of each remembered run, by its id. */
  Map<Long, Long> endedRuns(long count, DamageHandler onDamage) throws DamageException {
    Map<Long, Long> lastEpochs = new HashMap<>();
    for (long number = Math.max(0, count - (RING_ENTRIES - 1)); number < count; number++) {
      ByteBuffer entry = Formats.read(region, offsetOf(number), RUN_BYTES);
      if (Formats.isSealed(entry, RUN_BYTES)) {
        lastEpochs.put(entry.getLong(), entry.getLong());
      } else {
        onDamage.found(new DamageException(NAME, offsetOf(number), "a run's checksum is wrong"));
      }
    }
    return lastEpochs;
  }

  void recordEndedRun(long number, long run, long lastEpoch) {
    ByteBuffer entry = Formats.buffer(RUN_BYTES).putLong(run).putLong(lastEpoch);
    region.put(offsetOf(number), Formats.seal(entry, RUN_BYTES), 0, RUN_BYTES);
    region.writeBack(offsetOf(number), RUN_BYTES);
  }

  private static int offsetOf(long runNumber) {
    return RING_OFFSET + (int) (runNumber % RING_ENTRIES) * RUN_BYTES;
  }
}
