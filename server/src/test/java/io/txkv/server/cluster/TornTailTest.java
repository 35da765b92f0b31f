package io.txkv.server.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.CodedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TornTailTest {
  private static final int SECTOR_BYTES = 512;
  private static final int FLUSHED = 3;
  private static final int ENTRIES = 6;

  @TempDir Path folder;
  private final Random random = new Random(1);

  /** The offset of each entry, and last the end. */
  private final List<Integer> offsets = new ArrayList<>();

  @Test
  void whicheverSectorsOfTheLastWriteAreLostTheEntriesBeforeTheFirstLossRemain()
      throws IOException {
    for (int round = 0; round < 100; round++) {
      byte[] whole = newSegment();
      byte[] cut = Arrays.copyOf(whole, whole.length + 4096);
      int writeStart = offsets.get(FLUSHED);
      for (int from = writeStart; from < whole.length; from = nextSector(from)) {
        if (random.nextInt(3) == 0) {
          Arrays.fill(cut, from, nextSector(from), (byte) 0);
        }
      }
      int firstLoss = Arrays.mismatch(whole, cut);
      int kept = offsets.stream().filter(at -> at <= firstLoss).max(Integer::compare).orElseThrow();
      Path segment = Files.write(folder.resolve("segment"), cut);

      TornTail.cut(segment, FLUSHED);

      byte[] expected = Arrays.copyOf(Arrays.copyOf(whole, kept), cut.length);
      assertThat(Arrays.copyOf(Files.readAllBytes(segment), cut.length))
          .as("round %d", round)
          .isEqualTo(expected);
    }
  }

  @Test
  void aFlippedBitInAnyEntryIsRefused() throws IOException {
    for (int round = 0; round < 100; round++) {
      byte[] damaged = newSegment();
      int entry = random.nextInt(ENTRIES);
      int body = offsets.get(entry) + 2;
      damaged[body + random.nextInt(offsets.get(entry + 1) - body)] ^= 1;
      assertRefused(Arrays.copyOf(damaged, damaged.length + 4096), 0);
    }
  }

  @Test
  void aBlankSectorIsDamageInAnEntryThatTheStoreHasApplied() throws IOException {
    byte[] damaged = newSegment();
    Arrays.fill(damaged, offsets.get(1), nextSector(offsets.get(1)), (byte) 0);
    assertRefused(damaged, 2);
  }

  private void assertRefused(byte[] damaged, int applied) throws IOException {
    Path segment = Files.write(folder.resolve("segment"), damaged);
    assertThatThrownBy(() -> TornTail.cut(segment, applied)).hasMessageContaining("damaged entry");
    assertThat(segment).hasBinaryContent(damaged);
  }

  private byte[] newSegment() throws IOException {
    ByteArrayOutputStream segment = new ByteArrayOutputStream();
    segment.write(new byte[] {'R', 'a', 'f', 't', 'L', 'o', 'g', '1'});
    offsets.clear();
    for (int i = 0; i < ENTRIES; i++) {
      offsets.add(segment.size());
      byte[] body = new byte[1 + random.nextInt(1500)];
      Arrays.fill(body, (byte) (2 + random.nextInt(250)));
      byte[] entry = new byte[CodedOutputStream.computeByteArraySizeNoTag(body)];
      CodedOutputStream.newInstance(entry).writeByteArrayNoTag(body);
      CRC32C checksum = new CRC32C();
      checksum.update(entry);
      segment.write(entry);
      segment.write(ByteBuffer.allocate(4).putInt((int) checksum.getValue()).array());
    }
    offsets.add(segment.size());
    return segment.toByteArray();
  }

  private static int nextSector(int offset) {
    return (offset / SECTOR_BYTES + 1) * SECTOR_BYTES;
  }
}
