package io.txkv.torture.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.txkv.pmem.NoSpaceException;
import io.txkv.pmem.SimulatedMedium;
import io.txkv.store.HostedStore;
import io.txkv.store.TinyStores;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Recovery and the verifier, on a {@link StoreImage} after one byte of switches. They must agree on
 * whether it is sound. If it is, the store must work; if not, it must be left as it was.
 */
final class RecoveryTarget {
  private static final int KEEP_CHECKSUMS = 1;
  private static final int CUT_SHORT = 2;

  private RecoveryTarget() {}

  static List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (SimulatedMedium store : Samples.stores()) {
      ByteArrayOutputStream seed = new ByteArrayOutputStream();
      seed.write(0);
      StoreImage.write(store, seed);
      seeds.add(seed.toByteArray());
    }
    return seeds;
  }

  static boolean test(byte[] input) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(input);
    int switches = bytes.hasRemaining() ? bytes.get() : 0;
    StoreImage image = new StoreImage(bytes, (switches & CUT_SHORT) == 0);
    if ((switches & KEEP_CHECKSUMS) == 0) {
      image.reseal();
    }
    SimulatedMedium medium = image.toMedium();
    List<String> problems = problemsOf(medium);
    List<ByteBuffer> before = contents(medium);
    HostedStore store;
    try {
      store = TinyStores.open(medium);
    } catch (NoSpaceException segmentsLargerThanThisStoreMayGrow) {
      return false;
    } catch (IOException refusal) {
      assertThat(problems).as("what check says of: %s", refusal.getMessage()).isNotEmpty();
      assertThat(contents(medium)).as("the files of a refused store").isEqualTo(before);
      return false;
    }
    try (store) {
      assertThat(problems).as("what check says of a store that opens").isEmpty();
      Samples.exercise(store);
    }
    return true;
  }

  private static List<String> problemsOf(SimulatedMedium medium) {
    try {
      return TinyStores.check(medium).problems();
    } catch (IOException unknownFormat) {
      return List.of(unknownFormat.toString());
    }
  }

  private static List<ByteBuffer> contents(SimulatedMedium medium) {
    return medium.list().stream().map(name -> ByteBuffer.wrap(medium.contents(name))).toList();
  }
}
