package io.txkv.torture.fuzz;

import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.TinyStores;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.zip.CRC32C;

/**
 * A tiny store as one string of bytes: what is used of its root file, and then its pools. It can
 * make every checksum right again, without which a mutation would never get past the first one. The
 * offsets are those of docs/format.md, and owe nothing to the engine's code.
 */
@SuppressWarnings("ByteBufferBackingArray") // Each buffer wraps a whole array.
final class StoreImage {
  private static final String ROOT = "txkv.root";
  private static final int ROOT_BYTES = 32 << 10;
  private static final int HEADER_BYTES = 64;
  private static final int SELECTOR = 512;
  private static final int RING = 4096;
  private static final int RUN_BYTES = 24;
  private static final int RUNS = 3;

  /** The offset and length of each part of the root file that is in the image. */
  private static final int[][] ROOT_PARTS = {
    {0, HEADER_BYTES}, {SELECTOR, 8}, {RING, RUNS * RUN_BYTES}
  };

  private static final int PAGE = TinyStores.GEOMETRY.segmentBytes();
  private static final int SEGMENTS = TinyStores.GEOMETRY.smallPoolSegments();
  private static final int POOL_BYTES = (3 + SEGMENTS) * PAGE;
  private static final int POOL_COUNT = 64;
  private static final int TABLES_CHECKSUM = 68;
  private static final int VERSION = 8;
  private static final int RECORD_BYTES = 24;
  private static final long EPOCH_MASK = (1L << 48) - 1;

  private final ByteBuffer root = littleEndian(new byte[ROOT_BYTES]);
  private final List<ByteBuffer> pools = new ArrayList<>();

  /** Takes the rest of {@code input}. The last pool is cut short, or else padded with zeros. */
  StoreImage(ByteBuffer input, boolean padded) {
    for (int[] part : ROOT_PARTS) {
      input.get(root.array(), part[0], Math.min(part[1], input.remaining()));
    }
    while (input.hasRemaining()) {
      byte[] pool = new byte[Math.min(POOL_BYTES, input.remaining())];
      input.get(pool);
      pools.add(littleEndian(padded ? Arrays.copyOf(pool, POOL_BYTES) : pool));
    }
  }

  static void write(SimulatedMedium store, ByteArrayOutputStream out) {
    for (int[] part : ROOT_PARTS) {
      out.write(store.contents(ROOT), part[0], part[1]);
    }
    store.list().stream()
        .filter(name -> !name.equals(ROOT))
        .forEach(pool -> out.writeBytes(store.contents(pool)));
  }

  SimulatedMedium toMedium() throws IOException {
    SimulatedMedium medium = new SimulatedMedium();
    medium.create(ROOT, ROOT_BYTES, root.array());
    for (int i = 0; i < pools.size(); i++) {
      byte[] pool = pools.get(i).array();
      medium.create(String.format(Locale.ROOT, "txkv.pool-%05d", i), pool.length, pool);
    }
    return medium;
  }

  void reseal() {
    boolean isFormat1 = root.getInt(VERSION) == 1;
    int tableOffset = isFormat1 ? 72 : 100;
    int entryBytes = isFormat1 ? 20 : 19;
    int slotBytes = tableOffset + SEGMENTS * entryBytes + 4;
    sealHeader(root);
    for (int run = 0; run < RUNS; run++) {
      seal(root, RING + run * RUN_BYTES, RUN_BYTES);
    }
    long selected = sealEpoch(root, SELECTOR);
    List<ByteBuffer> whole = pools.stream().filter(pool -> pool.limit() == POOL_BYTES).toList();
    int tablesChecksum = 0;
    for (ByteBuffer pool : whole) {
      long first = sealEpoch(pool, PAGE);
      long second = sealEpoch(pool, 2 * PAGE);
      int table =
          tableOffset + (second <= selected && (second > first || first > selected) ? 2 : 1) * PAGE;
      tablesChecksum += checksum(pool, table, SEGMENTS * entryBytes);
      for (int segment = 0; segment < SEGMENTS; segment++) {
        sealRecords(pool, (3 + segment) * PAGE, table + segment * entryBytes);
      }
    }
    for (ByteBuffer pool : whole) {
      sealHeader(pool);
      for (int slot = PAGE; slot <= 2 * PAGE; slot += PAGE) {
        // The verifier names each missing pool, which for a huge count would use up the time.
        pool.putInt(slot + POOL_COUNT, pool.getInt(slot + POOL_COUNT) % 64);
        seal(pool.putInt(slot + TABLES_CHECKSUM, tablesChecksum), slot, slotBytes);
        if (!isFormat1) {
          pool.putInt(slot + slotBytes - 4, ~pool.getInt(slot + slotBytes - 4));
        }
      }
    }
  }

  private static void sealRecords(ByteBuffer pool, int start, int entry) {
    long generation = pool.getLong(entry);
    int durableBytes = Math.min(PAGE, pool.getInt(entry + 16) & 0x7fffff);
    for (int position = 0; position + RECORD_BYTES <= durableBytes; ) {
      int at = start + position;
      int flagsAndValueBytes = pool.getInt(at + 4);
      int lengthBytes =
          RECORD_BYTES
              + 8 * Integer.bitCount(flagsAndValueBytes & 0b1100)
              + pool.getChar(at + 8)
              + (flagsAndValueBytes >>> 8);
      if (position + lengthBytes <= durableBytes) {
        long salt = ((generation * 0x9e3779b97f4a7c15L + position) * 0xbf58476d1ce4e5b9L) >>> 32;
        pool.putInt(at, checksum(pool, at + 4, lengthBytes - 4) ^ (int) salt);
      }
      position += lengthBytes;
    }
  }

  /** Puts the right CRC-16 above an epoch, and returns the epoch. */
  private static long sealEpoch(ByteBuffer file, int offset) {
    long epoch = file.getLong(offset) & EPOCH_MASK;
    long remainder = (epoch << 16) ^ (0xffffL << 48);
    for (int bit = 0; bit < 48; bit++) {
      remainder = (remainder << 1) ^ (remainder < 0 ? 0x1021L << 48 : 0);
    }
    file.putLong(offset, remainder | epoch);
    return epoch;
  }

  private static void sealHeader(ByteBuffer file) {
    int version = file.getInt(VERSION);
    seal(file.putInt(VERSION, 1), 0, HEADER_BYTES);
    file.putInt(VERSION, version);
  }

  private static void seal(ByteBuffer file, int offset, int lengthBytes) {
    file.putInt(offset + lengthBytes - 4, checksum(file, offset, lengthBytes - 4));
  }

  private static int checksum(ByteBuffer file, int offset, int lengthBytes) {
    CRC32C crc = new CRC32C();
    crc.update(file.array(), offset, lengthBytes);
    return (int) crc.getValue();
  }

  private static ByteBuffer littleEndian(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
