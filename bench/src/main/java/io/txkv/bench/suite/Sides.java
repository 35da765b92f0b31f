package io.txkv.bench.suite;

import io.txkv.bench.harness.Rounds;
import io.txkv.bench.harness.Throughput;
import io.txkv.bench.report.Comparison.Side;
import io.txkv.bench.wire.Sample;

/** Reduces the rounds of one side to its figures in a comparison. */
final class Sides {
  private Sides() {}

  static Side ours(Rounds<Throughput> rounds) {
    return new Side(rounds.median(Throughput::perSecond), rounds.median(Throughput::cores), false);
  }

  /** Leaves out the rounds in which a peer stalled, as shown by under half of its best rate. */
  static Side peer(Rounds<Throughput> rounds) {
    double best = rounds.each().stream().mapToDouble(Throughput::perSecond).max().orElseThrow();
    return ours(rounds.preferring(round -> round.perSecond() >= best / 2));
  }

  static Side server(Rounds<Sample> rounds) {
    return new Side(
        rounds.median(Sample::perSecond),
        rounds.median(Sample::serverCores),
        rounds.each().stream().allMatch(Sample::stalled));
  }
}
