package io.txkv.montage;

import io.txkv.pmem.Region;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * A copy on the heap of one frontier slot: the commit record of one epoch in one pool.
 *
 * <pre>
 *   format 2     0 epoch word (8)   8 {@link Frontier} (72)   80 previous epoch (8)
 *               88 slots written in this epoch (4)   92 digest (4)   96 segments in the file (4)
 *              100 table, then the CRC-32C of all before it, inverted (4)
 *     entry        generation (8), birth version (8), durable bytes (23 bits), grew (1 bit)
 *
 *   format 1     0 epoch word (8)   8 {@link Frontier} (64)   72 table, then the CRC-32C (4)
 *     entry        generation (8), birth version (8), durable bytes (4)
 * </pre>
 *
 * The table has an entry for each segment, all zeros if it is free. Format 2 takes a byte from each
 * entry for its new fields, so that it fits wherever format 1 lay and no record has to move.
 */
@SuppressWarnings("ByteBufferBackingArray") // Every buffer here is a whole array of its own.
final class Slot {
  /**
   * What lets recovery decide whether an epoch reached the disk whole.
   *
   * @param previousEpoch the epoch published before this one
   * @param slotCount in how many pools this epoch wrote a slot, or 0 if it has no digests and so
   *     holds only once the selector names it
   * @param digest the sum of {@link #digestOf} over this pool's segments that grew in this epoch
   */
  record Proof(long previousEpoch, int slotCount, int digest) {}

  private static final int PROOF_OFFSET = 80;
  private static final int SEGMENT_COUNT_OFFSET = 96;
  private static final int LENGTH_IN_ENTRY = 16;
  private static final int GREW = 1 << 23;

  final int format;
  private final int entries;
  private final ByteBuffer bytes;

  /** Creates a slot of epoch 0, in which all segments are free. */
  Slot(int format, int entries) {
    this.format = format;
    this.entries = entries;
    this.bytes = Formats.buffer(lengthBytes(format, entries));
  }

  /** Reads a slot of {@code newestFormat} or an older one, or returns null if it is not whole. */
  static @Nullable Slot read(Region region, int offset, int entries, int newestFormat) {
    for (int format = newestFormat; format >= 1; format--) {
      Slot slot = new Slot(format, entries);
      region.get(offset, slot.bytes.array(), 0, slot.bytes.capacity());
      if (slot.bytes.getInt(slot.entryOffset(entries)) == slot.checksum()) {
        return slot;
      }
    }
    return null;
  }

  /** Returns the room that a slot needs in either format. */
  static int mostBytes(int entries) {
    return Math.max(lengthBytes(1, entries), lengthBytes(2, entries));
  }

  /** Returns one segment's share of a digest, given the checksum of all its durable bytes. */
  static int digestOf(int index, CRC32C durableBytes) {
    return (int) durableBytes.getValue() * (2 * index + 1);
  }

  long epoch() {
    return Formats.epochIn(bytes.getLong(0));
  }

  Frontier frontier() {
    return Frontier.read(bytes.position(Long.BYTES), format);
  }

  /** Returns the proof of a slot of format 2. */
  Proof proof() {
    bytes.position(PROOF_OFFSET);
    return new Proof(bytes.getLong(), bytes.getInt(), bytes.getInt());
  }

  /** Returns how many segments the file has. It may have been cut short since it was made. */
  int segmentCount() {
    return format == 1 ? entries : bytes.getInt(SEGMENT_COUNT_OFFSET);
  }

  long generation(int index) {
    return bytes.getLong(entryOffset(index));
  }

  long birthVersion(int index) {
    return bytes.getLong(entryOffset(index) + Long.BYTES);
  }

  int durableBytes(int index) {
    return format == 1 ? lengthField(index) : lengthField(index) & (GREW - 1);
  }

  /** Returns whether the segment grew in this slot's epoch, so that the digest covers it. */
  boolean grew(int index) {
    return format != 1 && (lengthField(index) & GREW) != 0;
  }

  /** Fills in an entry of a slot of format 2. */
  void list(int index, long generation, long birthVersion, int durableBytes, boolean grew) {
    int field = durableBytes | (grew ? GREW : 0);
    bytes.position(entryOffset(index)).putLong(generation).putLong(birthVersion);
    bytes.putShort((short) field).put((byte) (field >>> Short.SIZE));
  }

  /** Marks every segment of a slot of format 2 as not grown. */
  void startEpoch() {
    for (int index = 0; index < entries; index++) {
      bytes.array()[entryOffset(index) + LENGTH_IN_ENTRY + 2] &= (byte) ~(GREW >>> Short.SIZE);
    }
  }

  int tableChecksum() {
    return Formats.checksum(bytes.array(), entryOffset(0), entryOffset(entries) - entryOffset(0));
  }

  /** Fills in the rest of a slot of format 2. */
  void seal(long epoch, Frontier frontier, Proof proof, int segmentCount) {
    frontier.write(bytes.position(0).putLong(Formats.epochWord(epoch)));
    bytes.putLong(proof.previousEpoch).putInt(proof.slotCount).putInt(proof.digest);
    bytes.putInt(segmentCount).putInt(entryOffset(entries), checksum());
  }

  /** Returns the slot's own array. */
  byte[] bytes() {
    return bytes.array();
  }

  /** Inverted in format 2, because with 28 entries the two formats have the same length. */
  private int checksum() {
    int checksum = Formats.checksum(bytes.array(), 0, entryOffset(entries));
    return format == 1 ? checksum : ~checksum;
  }

  /** In format 2 the field has 3 bytes, and the highest byte of the result belongs to the next. */
  private int lengthField(int index) {
    return bytes.getInt(entryOffset(index) + LENGTH_IN_ENTRY);
  }

  private int entryOffset(int index) {
    return lengthBytes(format, index) - Integer.BYTES;
  }

  private static int lengthBytes(int format, int entries) {
    return (format == 1 ? 72 + 20 * entries : 100 + 19 * entries) + Integer.BYTES;
  }
}
