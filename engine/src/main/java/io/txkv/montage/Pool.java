package io.txkv.montage;

import io.txkv.pmem.Medium;
import io.txkv.pmem.Region;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One pool file: a header, two {@linkplain PoolSlots frontier slots} and the segments, each
 * starting on a page. The header's own fields are the store id (8), the pool's number (4) and how
 * many segments it was made with (4).
 */
final class Pool {
  static final int MOST_POOLS = 99_999;

  private static final String MAGIC = "txkvPOOL";
  private static final Pattern NAME = Pattern.compile("txkv\\.pool-[0-9]{5}");

  final int number;
  final Region region;
  final PoolSlots slots;

  /** It falls when the file is cut short, by which time the segments beyond are free. */
  volatile int segmentCount;

  private final Geometry geometry;
  private final int firstSegmentOffset;
  private final int segmentShift;
  private final AtomicReferenceArray<@Nullable Segment> segments;
  private final long[] uses;

  private Pool(int number, Region region, int segmentCount, Geometry geometry) {
    this.number = number;
    this.region = region;
    this.segmentCount = segmentCount;
    this.geometry = geometry;
    this.firstSegmentOffset = PoolSlots.offset(geometry, segmentCount, 2);
    this.segmentShift = Integer.numberOfTrailingZeros(geometry.segmentBytes());
    this.segments = new AtomicReferenceArray<>(segmentCount);
    this.uses = new long[segmentCount];
    this.slots = new PoolSlots(this, region, geometry, segmentCount);
  }

  static String fileName(int number) {
    return "txkv.pool-" + Integer.toString(100_000 + number).substring(1);
  }

  static boolean isFileName(String name) {
    return NAME.matcher(name).matches();
  }

  static int numberIn(String fileName) {
    return Integer.parseInt(fileName.substring(fileName.indexOf('-') + 1));
  }

  static int fileBytes(Geometry geometry, int segmentCount) {
    return PoolSlots.offset(geometry, segmentCount, 2) + segmentCount * geometry.segmentBytes();
  }

  static Pool create(Medium medium, RootFile root, int number, int segmentCount)
      throws IOException {
    Geometry geometry = root.geometry;
    ByteBuffer head = Formats.startHeader(MAGIC, PoolSlots.offset(geometry, segmentCount, 2));
    head.putLong(root.storeId).putInt(number).putInt(segmentCount);
    head.putLong(PoolSlots.offset(geometry, segmentCount, 0), Formats.epochWord(0));
    head.putLong(PoolSlots.offset(geometry, segmentCount, 1), Formats.epochWord(0));
    byte[] bytes = Formats.sealHeader(head);
    Region region = medium.create(fileName(number), fileBytes(geometry, segmentCount), bytes);
    return new Pool(number, region, segmentCount, geometry);
  }

  static Pool open(Medium medium, RootFile root, int number) throws IOException {
    String name = fileName(number);
    Region region = medium.open(name);
    ByteBuffer header = Formats.readHeader(region, name, MAGIC);
    if (header.getLong() != root.storeId || header.getInt() != number) {
      throw new DamageException(name, 0, "it belongs to another store, or has been renamed");
    }
    int segmentCount = header.getInt();
    if (segmentCount <= 0 || segmentCount > root.geometry.largePoolSegments()) {
      throw new DamageException(name, 0, "its size makes no sense");
    }
    if (region.sizeBytes() < PoolSlots.offset(root.geometry, segmentCount, 2)) {
      throw new DamageException(name, region.sizeBytes(), "the file is cut short");
    }
    return new Pool(number, region, segmentCount, root.geometry);
  }

  /**
   * Fills this pool with the segments that a slot lists, or with none. A file that is too short is
   * reported, and keeps what it has.
   */
  void load(@Nullable Slot slot, DamageHandler onDamage) throws DamageException {
    int kept = slot == null ? segmentCount : slot.segmentCount();
    if (kept > 0 && kept <= segmentCount) {
      segmentCount = kept;
    } else {
      onDamage.found(slots.damage("the count of segments makes no sense"));
    }
    if (region.sizeBytes() < fileBytes()) {
      onDamage.found(damage(region.sizeBytes(), "the file is cut short"));
    }
    for (int index = 0; slot != null && index < segmentCount; index++) {
      int lengthBytes = slot.durableBytes(index);
      if (lengthBytes < 0 || lengthBytes > geometry.segmentBytes()) {
        onDamage.found(slots.damage("a segment's length makes no sense"));
      } else if (lengthBytes > 0 && segmentStart(index) < region.sizeBytes()) {
        Segment segment =
            new Segment(this, index, slot.generation(index), slot.birthVersion(index));
        segment.writtenBytes = Math.min(lengthBytes, region.sizeBytes() - segment.start);
        segment.durableBytes = segment.writtenBytes;
        segment.sealed = true;
        setSegment(index, segment);
        slots.list(segment, lengthBytes, null);
      }
    }
  }

  /** Returns how long the file is to be. */
  int fileBytes() {
    return segmentStart(segmentCount);
  }

  int segmentStart(int index) {
    return firstSegmentOffset + (index << segmentShift);
  }

  @Nullable Segment segment(int index) {
    return index < segments.length() ? segments.get(index) : null;
  }

  /**
   * Counts one more use of a stretch, for the thread that has taken it. The count starts from the
   * first use's generation, so that it differs from that of an earlier pool with this number.
   */
  char nextIncarnation(int index, long generation) {
    uses[index] = (uses[index] == 0 ? generation : uses[index]) + 1;
    return (char) uses[index];
  }

  void setSegment(int index, @Nullable Segment segment) {
    segments.set(index, segment);
  }

  DamageException damage(int offset, String problem) {
    return new DamageException(fileName(number), offset, problem);
  }
}
