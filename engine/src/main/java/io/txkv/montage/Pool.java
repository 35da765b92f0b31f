package io.txkv.montage;

import io.txkv.pmem.Medium;
import io.txkv.pmem.Region;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * One pool file: a header, two frontier slots and the segments, each starting on a page.
 *
 * <pre>
 *   header: store id (8), pool number (4), segment count (4)
 *   slot:   epoch word (8), {@link Frontier} (64), table, CRC-32C of all before it (4)
 *   table:  for each segment, generation (8), birth version (8), durable bytes (4); zeros if free
 * </pre>
 *
 * The slot that holds is the one with the highest epoch not above the selector's, and the other is
 * spare. Epoch 0 stands for an empty table. A publication writes only the pools that it changes, so
 * its data and its slot are usually in one file, and one flush covers both.
 *
 * <p>The table and the slots belong to the advancer.
 */
@SuppressWarnings("ByteBufferBackingArray") // Every buffer here is a whole array of its own.
final class Pool {
  static final int MOST_POOLS = 99_999;

  private static final String MAGIC = "txkvPOOL";
  private static final Pattern NAME = Pattern.compile("txkv\\.pool-[0-9]{5}");
  private static final int TABLE_OFFSET = Long.BYTES + Frontier.BYTES;
  private static final int ENTRY_BYTES = 20;

  final int number;
  final Region region;
  final int segmentCount;

  private final Geometry geometry;
  private final int firstSegmentOffset;
  private final int segmentShift;
  private final AtomicReferenceArray<@Nullable Segment> segments;
  private final ByteBuffer slot;
  private int holdingSlot;
  private int tableChecksum;

  private Pool(int number, Region region, int segmentCount, Geometry geometry) {
    this.number = number;
    this.region = region;
    this.segmentCount = segmentCount;
    this.geometry = geometry;
    this.firstSegmentOffset = slotOffset(geometry, segmentCount, 2);
    this.segmentShift = Integer.numberOfTrailingZeros(geometry.segmentBytes());
    this.segments = new AtomicReferenceArray<>(segmentCount);
    this.slot = Formats.buffer(slotBytes(segmentCount));
    this.tableChecksum = checksumTable();
  }

  static String fileName(int number) {
    return String.format(Locale.ROOT, "txkv.pool-%05d", number);
  }

  static boolean isFileName(String name) {
    return NAME.matcher(name).matches();
  }

  static int fileBytes(Geometry geometry, int segmentCount) {
    return slotOffset(geometry, segmentCount, 2) + segmentCount * geometry.segmentBytes();
  }

  static Pool create(Medium medium, RootFile root, int number, int segmentCount)
      throws IOException {
    Geometry geometry = root.geometry;
    ByteBuffer head = Formats.startHeader(MAGIC, slotOffset(geometry, segmentCount, 2));
    head.putLong(root.storeId).putInt(number).putInt(segmentCount);
    head.putLong(slotOffset(geometry, segmentCount, 0), Formats.epochWord(0));
    head.putLong(slotOffset(geometry, segmentCount, 1), Formats.epochWord(0));
    byte[] bytes = Formats.seal(head, Formats.HEADER_BYTES);
    Region region = medium.create(fileName(number), fileBytes(geometry, segmentCount), bytes);
    return new Pool(number, region, segmentCount, geometry);
  }

  /** Maps a pool. One that is cut short is reported, and keeps the segments that are whole. */
  static Pool open(Medium medium, RootFile root, int number, DamageHandler onDamage)
      throws IOException {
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
    if (region.sizeBytes() < fileBytes(root.geometry, segmentCount)) {
      DamageException cut = new DamageException(name, region.sizeBytes(), "the file is cut short");
      if (region.sizeBytes() < slotOffset(root.geometry, segmentCount, 2)) {
        throw cut;
      }
      onDamage.found(cut);
    }
    return new Pool(number, region, segmentCount, root.geometry);
  }

  /** A slot's frontier, and the epoch that it published. */
  record Published(long epoch, Frontier frontier) {}

  /** Reads the slot that holds, and fills this pool with the segments that it lists. */
  Published load(long selectedEpoch, DamageHandler onDamage) throws DamageException {
    long[] epochs = new long[2];
    for (int i = 0; i < 2; i++) {
      epochs[i] = Formats.epochIn(region.getLong(slotOffset(i)));
      if (epochs[i] < 0) {
        onDamage.found(damage(slotOffset(i), "a frontier's epoch fails its check"));
      } else if (epochs[i] > selectedEpoch) {
        epochs[i] = -1;
      }
    }
    int newer = epochs[1] > epochs[0] ? 1 : 0;
    for (int candidate : new int[] {newer, 1 - newer}) {
      holdingSlot = candidate;
      if (epochs[candidate] == 0) {
        return new Published(0, Frontier.NONE);
      }
      ByteBuffer read = Formats.read(region, slotOffset(candidate), slot.capacity());
      if (epochs[candidate] > 0 && Formats.isSealed(read, read.capacity())) {
        slot.put(0, read.array());
        loadTable(onDamage);
        return new Published(epochs[candidate], Frontier.read(read.position(Long.BYTES)));
      }
      onDamage.found(
          damage(
              slotOffset(candidate),
              epochs[candidate] < 0
                  ? "its frontiers are newer than " + RootFile.NAME
                  : "a frontier's checksum is wrong"));
    }
    return new Published(0, Frontier.NONE);
  }

  private void loadTable(DamageHandler onDamage) throws DamageException {
    tableChecksum = checksumTable();
    for (int index = 0; index < segmentCount; index++) {
      slot.position(TABLE_OFFSET + index * ENTRY_BYTES);
      Segment segment = new Segment(this, index, slot.getLong(), slot.getLong());
      int lengthBytes = slot.getInt();
      if (lengthBytes < 0 || lengthBytes > geometry.segmentBytes()) {
        onDamage.found(damage(slotOffset(holdingSlot), "a segment's length makes no sense"));
      } else if (lengthBytes > 0 && segment.start < region.sizeBytes()) {
        segment.writtenBytes = Math.min(lengthBytes, region.sizeBytes() - segment.start);
        segment.durableBytes = segment.writtenBytes;
        segment.sealed = true;
        segments.set(index, segment);
      }
    }
  }

  /** Enters a segment in the table that the next slot will hold; 0 bytes takes it out. */
  void list(Segment segment, int lengthBytes) {
    slot.position(TABLE_OFFSET + segment.index * ENTRY_BYTES);
    slot.putLong(lengthBytes == 0 ? 0 : segment.generation);
    slot.putLong(lengthBytes == 0 ? 0 : segment.birthVersion).putInt(lengthBytes);
  }

  /** Returns the table's checksum, computed anew if the table has {@code changed}. */
  int tableChecksum(boolean changed) {
    if (changed) {
      tableChecksum = checksumTable();
    }
    return tableChecksum;
  }

  /** Writes the spare slot, which holds once the selector reaches {@code epoch}. */
  void writeSpareSlot(long epoch, Frontier frontier) {
    holdingSlot = 1 - holdingSlot;
    int offset = slotOffset(holdingSlot);
    frontier.write(slot.position(0).putLong(Formats.epochWord(epoch)));
    byte[] bytes = Formats.seal(slot, slot.capacity());
    region.putLong(offset, slot.getLong(0));
    region.put(offset + Long.BYTES, bytes, Long.BYTES, bytes.length - Long.BYTES);
    region.writeBack(offset, bytes.length);
  }

  int segmentStart(int index) {
    return firstSegmentOffset + (index << segmentShift);
  }

  int segmentIndexAt(int offset) {
    return (offset - firstSegmentOffset) >>> segmentShift;
  }

  @Nullable Segment segment(int index) {
    return segments.get(index);
  }

  void setSegment(int index, @Nullable Segment segment) {
    segments.set(index, segment);
  }

  DamageException damage(int offset, String problem) {
    return new DamageException(fileName(number), offset, problem);
  }

  private int checksumTable() {
    CRC32C crc = new CRC32C();
    crc.update(slot.array(), TABLE_OFFSET, segmentCount * ENTRY_BYTES);
    return (int) crc.getValue();
  }

  private int slotOffset(int which) {
    return slotOffset(geometry, segmentCount, which);
  }

  private static int slotOffset(Geometry geometry, int segmentCount, int which) {
    return geometry.wholePages(Formats.HEADER_BYTES)
        + which * geometry.wholePages(slotBytes(segmentCount));
  }

  private static int slotBytes(int segmentCount) {
    return TABLE_OFFSET + segmentCount * ENTRY_BYTES + Integer.BYTES;
  }
}
