package io.txkv.bench.wire;

import static java.util.Objects.requireNonNull;

import io.txkv.bench.harness.BenchFailure;
import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Scope;
import io.txkv.bench.harness.Timing;
import io.txkv.bench.workload.Mix;
import io.txkv.bench.workload.Script;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Servers with the same keys, that take turns under the same load from the same generator. */
public final class Duel {
  private static final Load PRELOAD = new Load(Mix.WRITES, 4, 32, false, 0);

  /** A server in native code has nothing to compile. */
  private static final double NATIVE_HALF_WARM_UP_SECONDS = 0.3;

  private final List<Peer> peers;
  private final int keySpace;
  private final long[] sizes;
  private final long[] turns;

  /** Loads half of the key space into each of the peers, which must be empty. */
  public Duel(List<Peer> peers, int keySpace) throws IOException {
    this.peers = peers;
    this.keySpace = keySpace;
    this.sizes = new long[peers.size()];
    this.turns = new long[peers.size()];
    int[] keys = Script.preloadedKeys(keySpace);
    for (int side = 0; side < peers.size(); side++) {
      try (Generator generator = new Generator(peers.get(side), PRELOAD)) {
        generator.preload(keys);
      }
      peers.get(side).settle();
      checkSize(side, keys.length);
    }
  }

  /** Warms up and measures every peer. */
  public List<Rounds<Sample>> run(Load load, Timing timing) throws IOException {
    return run(peers, load, timing);
  }

  /**
   * Warms up and measures some peers, and checks that their sizes are what their replies add up to.
   * A round in which another server than txkv stalled is no win for txkv. It is repeated, and it is
   * left out if it stalls again, unless that would leave no round.
   */
  public List<Rounds<Sample>> run(List<Peer> chosen, Load load, Timing timing) throws IOException {
    try (Scope scope = new Scope()) {
      Map<Peer, Generator> generators = new HashMap<>();
      for (Peer peer : chosen) {
        generators.put(peer, scope.own(new Generator(peer, load)));
      }
      Timing.TimedTrial<Peer, Sample> turn =
          (peer, seconds) -> {
            Sample sample =
                requireNonNull(generators.get(peer)).measure(keySpace, seconds, nextSeed(peer));
            peer.settle();
            return sample;
          };
      double halfWarmUp = timing.warmUpSeconds() / 2;
      Rounds.alternate(
          2,
          chosen,
          peer ->
              turn.run(
                  peer,
                  peer.isTxkv() ? halfWarmUp : Math.min(halfWarmUp, NATIVE_HALF_WARM_UP_SECONDS)));
      List<Rounds<Sample>> results =
          new ArrayList<>(
              Rounds.alternate(
                  timing.rounds(),
                  chosen,
                  peer -> {
                    Sample sample = turn.run(peer, timing.seconds());
                    return sample.stalled() && !peer.isTxkv()
                        ? turn.run(peer, timing.seconds())
                        : sample;
                  }));
      for (int i = 0; i < chosen.size(); i++) {
        Peer peer = chosen.get(i);
        checkSize(peers.indexOf(peer), requireNonNull(generators.get(peer)).growth());
        if (!peer.isTxkv()) {
          results.set(i, results.get(i).preferring(sample -> !sample.stalled()));
        }
      }
      return results;
    }
  }

  /** A seed that came twice would find its inserts and removes already done. */
  private long nextSeed(Peer peer) {
    return turns[peers.indexOf(peer)]++;
  }

  private void checkSize(int side, long growth) throws IOException {
    sizes[side] += growth;
    BenchFailure.expect("the number of keys", sizes[side], peers.get(side).size());
  }
}
