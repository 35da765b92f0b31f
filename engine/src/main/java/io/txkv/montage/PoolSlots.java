package io.txkv.montage;

import io.txkv.pmem.Region;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The two frontier slots of one pool. The one with the highest epoch not above the store's holds,
 * and a publication overwrites the other, the spare. Epoch 0 stands for an empty table.
 *
 * <p>Recovery reads them, and from then on they belong to the advancer.
 */
@SuppressWarnings("ByteBufferBackingArray") // Every buffer here is a whole array of its own.
final class PoolSlots {
  private final Pool pool;
  private final Region region;
  private final Geometry geometry;
  private final int entries;

  /** What the next publication will write. */
  private final Slot next;

  private int holding;
  private int tableChecksum;
  private int digest;

  PoolSlots(Pool pool, Region region, Geometry geometry, int entries) {
    this.pool = pool;
    this.region = region;
    this.geometry = geometry;
    this.entries = entries;
    this.next = new Slot(Formats.VERSION, entries);
    this.tableChecksum = next.tableChecksum();
  }

  /** Returns where slot 0 or 1 starts, or for 2 where the slots end. */
  static int offset(Geometry geometry, int entries, int which) {
    return geometry.wholePages(Formats.HEADER_BYTES)
        + which * geometry.wholePages(Slot.mostBytes(entries));
  }

  /** Returns the epoch of slot 0 or 1, which may be torn, or -1 if its word is damaged. */
  long epochOf(int which) {
    return Formats.epochIn(region.getLong(offset(which)));
  }

  /** Returns slot 0 or 1, or null if it is not whole. */
  @Nullable Slot read(int which, int newestFormat) {
    return Slot.read(region, offset(which), entries, newestFormat);
  }

  /** Returns whether the bytes that a slot made durable are the ones that it was written for. */
  boolean matchesDigest(Slot slot) {
    int found = 0;
    for (int index = 0; index < entries; index++) {
      if (slot.grew(index)) {
        int start = pool.segmentStart(index);
        if (slot.durableBytes(index) > region.sizeBytes() - start) {
          return false;
        }
        CRC32C checksum = new CRC32C();
        region.checksum(start, slot.durableBytes(index), checksum);
        found += Slot.digestOf(index, checksum);
      }
    }
    return found == slot.proof().digest();
  }

  /** Returns the slot that holds at the end of {@code epoch}, or null if the table is empty. */
  @Nullable Slot findHolding(long epoch, int newestFormat, DamageHandler onDamage)
      throws DamageException {
    long[] epochs = {epochOf(0), epochOf(1)};
    for (int which = 0; which < 2; which++) {
      if (epochs[which] < 0) {
        onDamage.found(pool.damage(offset(which), "a frontier's epoch fails its check"));
      } else if (epochs[which] > epoch) {
        epochs[which] = -1;
      }
    }
    int newer = epochs[1] > epochs[0] ? 1 : 0;
    for (int which : new int[] {newer, 1 - newer}) {
      holding = which;
      if (epochs[which] == 0) {
        return null;
      }
      Slot slot = epochs[which] < 0 ? null : read(which, newestFormat);
      if (slot != null) {
        return slot;
      }
      String problem =
          epochs[which] < 0
              ? "its frontiers are newer than " + RootFile.NAME
              : "a frontier's checksum is wrong";
      onDamage.found(pool.damage(offset(which), problem));
    }
    return null;
  }

  /** Returns the damage to report if the slot that holds makes no sense. */
  DamageException damage(String problem) {
    return pool.damage(offset(holding), problem);
  }

  /** Returns the checksum that a table in which all segments are free has in that format. */
  int emptyTableChecksum(int format) {
    return new Slot(format, entries).tableChecksum();
  }

  /**
   * Stores again what {@code epoch} wrote to this pool. If its flush failed, the kernel has kept
   * those pages but calls them clean, and no flush alone would write them.
   *
   * @return the slot of that epoch, or null if there is none or its bytes have changed
   */
  @Nullable Slot storeAgain(long epoch) throws IOException {
    Slot slot = read(holding, Formats.VERSION);
    if (slot == null || slot.epoch() != epoch) {
      return null;
    }
    int stored = 0;
    for (int index = 0; index < entries; index++) {
      if (slot.grew(index)) {
        int start = pool.segmentStart(index);
        ByteBuffer records = Formats.read(region, start, slot.durableBytes(index));
        region.put(start, records.array(), 0, records.capacity());
        region.writeBack(start, records.capacity());
        CRC32C checksum = new CRC32C();
        checksum.update(records);
        stored += Slot.digestOf(index, checksum);
      }
    }
    write(holding, slot.bytes());
    return stored == slot.proof().digest() ? slot : null;
  }

  /** Empties the spare slot, which may hold an epoch that recovery has rejected. */
  void eraseSpare() throws IOException {
    erase(1 - holding);
  }

  void eraseBoth() throws IOException {
    erase(0);
    erase(1);
  }

  /** The body goes too, or a later write of the same epoch word would make it whole again. */
  private void erase(int which) throws IOException {
    write(which, Formats.buffer(Slot.mostBytes(entries)).putLong(Formats.epochWord(0)).array());
  }

  /** Starts the changes of one publication. */
  void startEpoch() {
    next.startEpoch();
    digest = 0;
  }

  /**
   * Enters a segment in the table that the next slot will hold.
   *
   * @param grownChecksum the checksum of all its durable bytes, if the digest is to cover them
   */
  void list(Segment segment, int lengthBytes, @Nullable CRC32C grownChecksum) {
    int index = segment.index;
    if (lengthBytes == 0) {
      next.list(index, 0, 0, 0, false);
    } else {
      next.list(
          index, segment.generation, segment.birthVersion, lengthBytes, grownChecksum != null);
      digest += grownChecksum == null ? 0 : Slot.digestOf(index, grownChecksum);
    }
  }

  /** Returns the table's checksum, computed anew if the table has {@code changed}. */
  int tableChecksum(boolean changed) {
    if (changed) {
      tableChecksum = next.tableChecksum();
    }
    return tableChecksum;
  }

  /** Writes the table to the spare slot, and takes that one as holding from now on. */
  void publish(long epoch, Frontier frontier, long previousEpoch, int slotCount)
      throws IOException {
    next.seal(epoch, frontier, new Slot.Proof(previousEpoch, slotCount, digest), pool.segmentCount);
    holding = 1 - holding;
    write(holding, next.bytes());
  }

  private void write(int which, byte[] bytes) throws IOException {
    region.rewrite(offset(which), bytes);
    region.writeBack(offset(which), bytes.length);
  }

  private int offset(int which) {
    return offset(geometry, entries, which);
  }
}
