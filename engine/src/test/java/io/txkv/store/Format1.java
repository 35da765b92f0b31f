package io.txkv.store;

import io.txkv.montage.Geometry;
import io.txkv.pmem.Region;
import io.txkv.pmem.SimulatedMedium;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;

/**
 * Rewrites a closed store in format 1, so that tests have such stores in any geometry. It follows
 * docs/format.md and owes nothing to the engine's code. The golden files are the real thing.
 */
@SuppressWarnings("ByteBufferBackingArray") // Each buffer wraps a whole array.
final class Format1 {
  static final String ROOT = "txkv.root";
  static final int SELECTOR = 512;
  private static final long EPOCH_MASK = (1L << 48) - 1;

  private Format1() {}

  static SimulatedMedium copyOf(SimulatedMedium closed, Geometry geometry) throws IOException {
    SimulatedMedium medium = closed.crash(0);
    List<ByteBuffer> slots = new ArrayList<>();
    int tablesChecksum = 0;
    for (String pool : pools(medium)) {
      ByteBuffer file = bytesOf(medium, pool);
      int from = newerSlot(medium, pool, geometry);
      int entries = file.getInt(24);
      ByteBuffer slot = ByteBuffer.allocate(76 + 20 * entries).order(ByteOrder.LITTLE_ENDIAN);
      slot.put(file.array(), from, 72);
      for (int entry = from + 100; slot.remaining() > 4; entry += 19) {
        slot.put(file.array(), entry, 16).putInt(file.getInt(entry + 16) & 0x7fffff);
      }
      tablesChecksum += checksum(slot, 72, 20 * entries);
      slots.add(slot);
    }
    for (String pool : pools(medium)) {
      ByteBuffer slot = slots.remove(0).putInt(68, tablesChecksum);
      slot.putInt(slot.capacity() - 4, checksum(slot, 0, slot.capacity() - 4));
      for (int offset : slotOffsets(medium, pool, geometry)) {
        medium.open(pool).put(offset, slot.array(), 0, slot.capacity());
      }
      medium.open(pool).putLong(slotOffsets(medium, pool, geometry)[1], epochWord(0));
    }
    for (String file : medium.list()) {
      medium.open(file).put(8, new byte[] {1}, 0, 1);
    }
    medium.persistAll();
    return medium;
  }

  /** Leaves in a pool's spare slot what an advance does that crashes before its selector. */
  static void plantUnselectedSlot(
      SimulatedMedium medium, String pool, Geometry geometry, long epoch) throws IOException {
    int[] offsets = slotOffsets(medium, pool, geometry);
    int lengthBytes = 76 + 20 * bytesOf(medium, pool).getInt(24);
    ByteBuffer slot = ByteBuffer.allocate(lengthBytes).order(ByteOrder.LITTLE_ENDIAN);
    slot.put(medium.contents(pool), offsets[0], 72).putLong(0, epochWord(epoch));
    slot.putInt(lengthBytes - 4, checksum(slot, 0, lengthBytes - 4));
    Region region = medium.open(pool);
    region.put(offsets[1], slot.array(), 0, lengthBytes);
    medium.persistAll();
  }

  static List<String> pools(SimulatedMedium medium) {
    return medium.list().stream().filter(name -> !name.equals(ROOT)).toList();
  }

  static int version(SimulatedMedium medium) {
    return bytesOf(medium, ROOT).getInt(8);
  }

  static long selector(SimulatedMedium medium) {
    return epochAt(medium, ROOT, SELECTOR);
  }

  static long epochAt(SimulatedMedium medium, String file, int offset) {
    return bytesOf(medium, file).getLong(offset) & EPOCH_MASK;
  }

  /** Returns the offset of the slot with the higher epoch. Slots lie alike in both formats. */
  static int newerSlot(SimulatedMedium medium, String pool, Geometry geometry) {
    int[] offsets = slotOffsets(medium, pool, geometry);
    return offsets[epochAt(medium, pool, offsets[0]) > epochAt(medium, pool, offsets[1]) ? 0 : 1];
  }

  private static int[] slotOffsets(SimulatedMedium medium, String pool, Geometry geometry) {
    int page = Math.min(4096, geometry.segmentBytes());
    int slotBytes = 76 + 20 * bytesOf(medium, pool).getInt(24);
    return new int[] {page, page + (slotBytes + page - 1) / page * page};
  }

  private static long epochWord(long epoch) {
    long remainder = (epoch << 16) ^ (0xffffL << 48);
    for (int bit = 0; bit < 48; bit++) {
      remainder = (remainder << 1) ^ (remainder < 0 ? 0x1021L << 48 : 0);
    }
    return remainder | epoch;
  }

  private static ByteBuffer bytesOf(SimulatedMedium medium, String file) {
    return ByteBuffer.wrap(medium.contents(file)).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static int checksum(ByteBuffer bytes, int offset, int lengthBytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes.array(), offset, lengthBytes);
    return (int) crc.getValue();
  }
}
