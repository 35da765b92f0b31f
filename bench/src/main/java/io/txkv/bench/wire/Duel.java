package io.txkv.bench.wire;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.workload.Mix;
import io.txkv.bench.workload.Script;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Servers with the same keys, that take turns under the same load from the same generator. */
public final class Duel {
  private static final Load PRELOAD = new Load(Mix.WRITES, 4, 32, false, 0);

  private final List<Peer> peers;
  private final int keySpace;
  private final long[] sizes;
  private long turns;

  /** Loads half of the key space into each of the peers, which must be empty. */
  public Duel(List<Peer> peers, int keySpace) throws IOException {
    this.peers = peers;
    this.keySpace = keySpace;
    this.sizes = new long[peers.size()];
    int[] keys = Script.preloadedKeys(keySpace);
    for (int side = 0; side < peers.size(); side++) {
      try (Generator generator = new Generator(peers.get(side), PRELOAD)) {
        generator.preload(keys);
      }
      peers.get(side).settle();
      checkSize(side, keys.length);
    }
  }

  /** Warms up and measures every peer, and checks that its size is what its replies add up to. */
  public List<Rounds<Sample>> run(Load load, Timing timing) throws IOException {
    try (Scope scope = new Scope()) {
      List<Generator> generators = new ArrayList<>();
      for (Peer peer : peers) {
        generators.add(scope.own(new Generator(peer, load)));
      }
      List<Rounds<Sample>> results =
          timing.warmUpAndAlternate(
              IntStream.range(0, peers.size()).boxed().toList(),
              (side, seconds) -> {
                long seed = turns++ / peers.size();
                Sample sample = generators.get(side).measure(keySpace, seconds, seed);
                peers.get(side).settle();
                return sample;
              });
      for (int side = 0; side < peers.size(); side++) {
        checkSize(side, generators.get(side).growth());
      }
      return results;
    }
  }

  private void checkSize(int side, long growth) throws IOException {
    sizes[side] += growth;
    BenchFailure.expect("the number of keys", sizes[side], peers.get(side).size());
  }
}
