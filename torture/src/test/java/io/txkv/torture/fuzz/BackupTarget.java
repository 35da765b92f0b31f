package io.txkv.torture.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.HostedStore;
import io.txkv.store.Images;
import io.txkv.store.TinyStores;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;

/**
 * Restoring a backup whose checksums have been made right: it is refused, or gives a sound store.
 */
final class BackupTarget {
  private static final int FIRST_FRAME = 12;

  private BackupTarget() {}

  static List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (SimulatedMedium medium : Samples.stores()) {
      try (HostedStore store = TinyStores.open(medium);
          InputStream image = Images.stream(store.snapshot(null))) {
        seeds.add(image.readAllBytes());
      }
    }
    return seeds;
  }

  static boolean test(byte[] input) throws IOException {
    SimulatedMedium medium;
    try {
      medium = TinyStores.restore(new ByteArrayInputStream(resealed(input)));
    } catch (IOException refusal) {
      return false;
    }
    assertThat(TinyStores.check(medium).problems()).isEmpty();
    try (HostedStore store = TinyStores.open(medium)) {
      Samples.exercise(store);
    }
    return true;
  }

  private static byte[] resealed(byte[] input) {
    ByteBuffer image = ByteBuffer.wrap(input.clone());
    int checksum = 0;
    for (int at = FIRST_FRAME; at + 8 <= input.length; ) {
      int lengthBytes = image.getInt(at);
      if (lengthBytes < 0 || lengthBytes > input.length - at - 8) {
        break;
      }
      CRC32C crc = new CRC32C();
      crc.update(ByteBuffer.allocate(4).putInt(checksum).array());
      crc.update(input, at + 4, lengthBytes);
      checksum = (int) crc.getValue();
      image.putInt(at + 4 + lengthBytes, checksum);
      at += lengthBytes + 8;
    }
    return image.array();
  }
}
